/** Which losses are read of each analysis. */
export interface WantedResults {
  perspectives: string[];
  /** In years, ascending. */
  returnPeriods: number[];
}

const USUAL: WantedResults = { perspectives: ['GU', 'GR'], returnPeriods: [10, 25, 50, 100, 250, 500, 1000] };

const numbered = (letter: string, ...ends: string[]) => ends.map((end) => letter + end);

/** The financial perspectives that the public Python client knows. A tenant may have more. */
export const PERSPECTIVES = [
  ...'GU GR RL RG RN QS SS WX FA'.split(' '),
  ...'CL DC EL G1 G2 GS NL NP OI OL PY RC RP TE TG TN TV TY UC VA VL VP VT VY'.split(' '),
  ...['C', 'I', 'M'].flatMap((letter) => numbered(letter, ...'0123456G')),
  ...numbered('L', ...'123456G'),
];

export function wantedResults(given: Partial<WantedResults>, otherwise = USUAL): WantedResults {
  const { perspectives = otherwise.perspectives, returnPeriods = otherwise.returnPeriods } = given;
  return { perspectives: [...new Set(perspectives)], returnPeriods: [...new Set(returnPeriods)].sort((a, b) => a - b) };
}
