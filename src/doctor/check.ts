export interface Check {
  name: string;
  ok: boolean;
  /** What was found, and for a failure what to do. It names settings, and never quotes their values. */
  message: string;
  /** True if it was not run, because a check that it needs has failed. */
  skipped?: true;
}

export const passed = (name: string, message: string): Check => ({ name, ok: true, message });
export const failed = (name: string, message: string): Check => ({ name, ok: false, message });

export function skipped(name: string, needs: string): Check {
  return { ...failed(name, `Not checked until the ${needs} check passes.`), skipped: true };
}
