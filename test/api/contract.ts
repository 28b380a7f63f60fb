import Ajv2020 from 'ajv/dist/2020';
import addFormats from 'ajv-formats';

const pointerTo = (...keys) => keys.map((key) => `/${encodeURIComponent(key.replaceAll('/', '~1'))}`).join('');

/** Holds replies and requests to an OpenAPI document. */
export function contractOf(document) {
  const ajv = addFormats(new Ajv2020({ strict: false, allErrors: true }));
  ajv.addSchema(document, 'openapi');
  const faultsAt = (pointer, value) => {
    const validate = ajv.getSchema(`openapi${pointer}`);
    return validate(value) ? [] : validate.errors.map(({ instancePath, message }) => `${instancePath} ${message}`);
  };
  const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      path,
      method: method.toUpperCase(),
      pointer: `#${pointerTo('paths', path, method)}`,
      pattern: new RegExp(`^${path.replace(/\{\w+\}/g, '[^/]+')}$`),
    })),
  );

  function faultsOfReply(method, url, { status, headers, text, body }) {
    const operation = operations.find((one) => one.method === method && one.pattern.test(url.split('?')[0]));
    if (!operation) return status < 400 ? [] : faultsAt('#/components/schemas/Refusal', body);
    const listed = operation.responses[status];
    if (!listed) return [`${operation.operationId} does not list ${status}`];
    const response = listed.$ref ? document.components.responses[listed.$ref.split('/').at(-1)] : listed;
    const missing = Object.keys(response.headers ?? {}).filter((name) => !headers.has(name));
    if (missing.length > 0) return [`no header ${missing}`];
    const type = headers.get('content-type')?.split(';')[0];
    if (!response.content) return text === '' ? [] : ['a body where none is listed'];
    if (!response.content[type]) return [`a body of type ${type}`];
    const pointer = listed.$ref ?? `${operation.pointer}/responses/${status}`;
    return faultsAt(pointer + pointerTo('content', type, 'schema'), body ?? text);
  }

  const faultsOfBody = ({ pointer }, type, value) =>
    faultsAt(pointer + pointerTo('requestBody', 'content', type, 'schema'), value);

  return { ajv, document, operations, faultsOfReply, faultsOfBody };
}
