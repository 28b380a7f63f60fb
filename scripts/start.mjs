// Makes a clone ready, and runs `perilflow serve --demo` in this same process, so that npm's signals reach it.
import './ready.mjs';

process.argv.splice(2, 0, 'serve', '--demo');
import(`../${process.env.PERILFLOW_DIST || 'dist'}/cli/main.js`);
