export default () => globalThis.tearDownTests();
