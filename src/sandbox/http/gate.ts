import type { Response } from 'express';

const gates = new WeakMap<Response, () => unknown>();

/** Puts a step between the work of a request and its reply: this is how a reply is held or lost. */
export function setGate(response: Response, gate: () => unknown): void {
  gates.set(response, gate);
}

export async function passGate(response: Response): Promise<void> {
  const gate = gates.get(response);
  gates.delete(response);
  await gate?.();
}
