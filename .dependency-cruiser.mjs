// ESLint's rules look at one file at a time, and its plugins pass over imports of types, so circles are found here.
export default {
  forbidden: [{ name: 'no-import-circle', severity: 'error', from: {}, to: { circular: true } }],
  options: { tsPreCompilationDeps: true, exclude: 'node_modules' },
};
