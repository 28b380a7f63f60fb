import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';

const PEM = /-----BEGIN (TRUSTED |X509 )?CERTIFICATE-----[^-]*-----END [A-Z\d ]+-----/g;

/** The certificates in `NODE_EXTRA_CA_CERTS`, as PEM. Node reads that only at its own start, and cannot read DER. */
export function readAuthorities(file: string): string[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const trouble = code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`;
    throw new Error(`NODE_EXTRA_CA_CERTS names a file that ${trouble}.`, { cause: error });
  }
  // Dropping the zero bytes turns the UTF-16 that PowerShell writes into ASCII.
  const certificates = bytes.toString('latin1').replaceAll('\0', '').match(PEM) ?? [bytes];
  try {
    return certificates.map((certificate) => new X509Certificate(certificate).toString());
  } catch (error) {
    const trouble = bytes.length === 0 ? 'is empty' : 'holds no certificate, or a damaged one';
    const advice = "Export the authority's certificate as X.509, in Base-64 (PEM) or DER.";
    throw new Error(`NODE_EXTRA_CA_CERTS names a file that ${trouble}. ${advice}`, { cause: error });
  }
}
