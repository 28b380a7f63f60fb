export default {
  roots: ['<rootDir>/test'],
  testEnvironment: 'node',
  testTimeout: 60_000,
  transform: { '\\.ts$': ['@swc/jest', { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } }] },
};
