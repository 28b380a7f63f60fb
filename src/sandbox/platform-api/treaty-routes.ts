import { z } from 'zod';
import { list } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Routes } from '../http/route';
import { checked, notFound, refuse } from '../refusal';
import type { Edm, Lob, Treaty } from '../tenant/edm';
import { readTreaty } from './treaty-terms';
import { EDM, RISK_DATA } from './uris';

const TREATY = `${EDM}/treaties/:id`;
const lobSchema = z.object({ lobId: z.int(), lobName: z.string() });

const treatyUri = (edm: Edm, id: number): string => `${RISK_DATA}/exposures/${edm.id}/treaties/${id}`;
export const lobsOf = (edm: Edm, { lobIds = [] }: Treaty): Lob[] =>
  edm.lobs.all().filter(({ lobId }) => lobIds.includes(lobId));

export function treatyRow(edm: Edm, treaty: Treaty): object {
  const { id, name, number, terms } = treaty;
  return { ...terms, treatyId: id, treatyName: name, treatyNumber: number, lobs: lobsOf(edm, treaty) };
}

/** A new treaty has no lines of business. */
function createTreaty(exchange: Exchange): Reply {
  const edm = exchange.edm();
  const treaty = { ...readTreaty(edm, exchange.body), id: edm.nextId('treaties') };
  edm.treaties.put(treaty.id, treaty);
  return { status: 201, location: treatyUri(edm, treaty.id) };
}

function addLob(exchange: Exchange): Reply {
  const edm = exchange.edm();
  const { lobIds = [], ...treaty } = edm.treaty(exchange.id('id'));
  const { lobId, lobName } = checked(lobSchema, exchange.body);
  if (edm.lobs.get(lobName)?.lobId !== lobId) notFound('TREATY-002', `The line of business ${lobId}, "${lobName}",`);
  if (lobIds.includes(lobId)) refuse('TREATY-513', `Treaty ${treaty.id} has the line of business ${lobId} already.`);
  edm.treaties.put(treaty.id, { ...treaty, lobIds: [...lobIds, lobId] });
  return { status: 201, location: `${treatyUri(edm, treaty.id)}/lob/${lobId}` };
}

/** The treaties of an EDM, and the cedants and lines of business that they refer to. */
export const TREATY_ROUTES: Routes = {
  [`GET ${EDM}/cedants`]: (exchange) => list(exchange, exchange.edm().cedants.all()),
  [`GET ${EDM}/lobs`]: (exchange) => list(exchange, exchange.edm().lobs.all()),
  [`GET ${EDM}/treaties`]: (exchange) => {
    const edm = exchange.edm();
    const rows = edm.treaties.all().map((treaty) => treatyRow(edm, treaty));
    return list(exchange, rows);
  },
  [`POST ${EDM}/treaties`]: createTreaty,
  [`GET ${TREATY}`]: ({ edm, id }) => ({ body: treatyRow(edm(), edm().treaty(id('id'))) }),
  [`GET ${TREATY}/lob`]: (exchange) => list(exchange, lobsOf(exchange.edm(), exchange.edm().treaty(exchange.id('id')))),
  [`POST ${TREATY}/lob`]: addLob,
};
