import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { tempDir } from './processes.mjs';

/** Makes `ca`, and `server` and `client` for these names, each as `.pem` and `.key`. Gives the path of each file. */
export function makeCertificates(...hosts) {
  const folder = tempDir();
  const make = (name, extensions, ...flags) => {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout ${name}.key`;
    const added = extensions.flatMap((extension) => ['-addext', extension]);
    const args = `req -x509 -days 2 -subj /CN=${name} -out ${name}.pem ${key}`.split(' ');
    execFileSync('openssl', [...args, ...added, ...flags], { cwd: folder, stdio: 'pipe' });
  };
  make('ca', []);
  const leaf = ['basicConstraints=CA:FALSE', `subjectAltName=${hosts.map((host) => `DNS:${host}`)}`];
  for (const name of ['server', 'client']) make(name, leaf, '-CA', 'ca.pem', '-CAkey', 'ca.key');
  return (file) => path.join(folder, file);
}
