export default {
  roots: ['<rootDir>/test'],
  testEnvironment: 'node',
  testTimeout: 90_000,
  // The files mostly wait on processes of their own, which all share one Temporal server.
  maxWorkers: 3,
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  transform: {
    '\\.(ts|mjs)$': ['@swc/jest', { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } }],
  },
};
