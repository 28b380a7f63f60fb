import { z } from 'zod';
import { flagSchema, idSchema } from '../refusal';

const fileId = idSchema.nullish();

export const importSettingsSchema = z.object({
  folderId: idSchema,
  delimiter: z.enum(['TAB', 'COMMA', 'SEMICOLON']).default('COMMA'),
  locale: z.enum(['en-US', 'en-GB', 'de-DE', 'fr-FR']).default('en-US'),
  /** The last line that is skipped is the header. */
  skipLines: idSchema.default(1),
  importFiles: z
    .object({ accountsFileId: fileId, locationsFileId: fileId, reinsuranceFileId: fileId, mappingFileId: fileId })
    .default({}),
  sheets: z
    .object({
      accountsSheetIndex: idSchema.default(0),
      locationsSheetIndex: idSchema.default(1),
      reinsuranceSheetIndex: idSchema.optional(),
      // The vendor's guide prints this spelling.
      reinsurnceSheetIndex: idSchema.optional(),
    })
    .prefault({}),
  appendLocations: flagSchema,
  geohaz: flagSchema,
});

export type ImportSettings = z.output<typeof importSettingsSchema>;
