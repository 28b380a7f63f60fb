// Makes a clone ready, and runs `perilflow serve --demo` in this same process, which so gets npm's signals.
import './ready.mjs';

process.argv.splice(2, 0, 'serve', '--demo');
import(`../${process.env.PERILFLOW_DIST || 'dist'}/cli/main.js`);
