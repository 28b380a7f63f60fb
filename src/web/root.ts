/** The path under which the service is reached, with no slash at its end. This script lies in its `assets`. */
export const ROOT = new URL('..', import.meta.url).pathname.slice(0, -1);
