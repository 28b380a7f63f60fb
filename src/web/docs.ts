import { ROOT } from './root';

/** Set by Swagger UI's own bundle, which docs.html loads first. */
declare const SwaggerUIBundle: (options: Record<string, unknown>) => unknown;

const darkMode = matchMedia('(prefers-color-scheme: dark)');
const followSystem = () => document.documentElement.classList.toggle('dark-mode', darkMode.matches);
darkMode.addEventListener('change', followSystem);
followSystem();

SwaggerUIBundle({ url: `${ROOT}/openapi.json`, dom_id: '#reference', deepLinking: true, validatorUrl: null });
