import { Graph, layout, type EdgeLabel, type GraphLabel, type NodeLabel } from '@dagrejs/dagre';
import type { Folded } from './fold';

export interface Size {
  width: number;
  height: number;
}

export interface Box extends Size {
  left: number;
  top: number;
}

interface Layout extends Size {
  boxes: Box[];
  /** An SVG path for each edge. */
  paths: string[];
  /** Below 1 where a slight shrinking saves scrolling. */
  scale: number;
}

interface Point {
  x: number;
  y: number;
}

const SMALLEST_SCALE = 0.8;
const ARROW_LENGTH = 8;

function curveThrough(points: Point[], across: boolean): string {
  const pieces = points.map(({ x, y }, at) => {
    const from = points[at - 1];
    if (!from) return `M${x},${y}`;
    const [midX, midY] = [(from.x + x) / 2, (from.y + y) / 2];
    return across ? `C${midX},${from.y} ${midX},${y} ${x},${y}` : `C${from.x},${midY} ${x},${midY} ${x},${y}`;
  });
  return pieces.join('');
}

function arrange(sizes: Size[], edges: Folded['edges'], across: boolean, room: number): Layout {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({ rankdir: across ? 'LR' : 'TB', nodesep: 16, ranksep: across ? 48 : 32, marginx: 4, marginy: 4 });
  // Numbers as ids: the library keeps nodes in plain objects, and a label may be `__proto__`.
  sizes.forEach((size, at) => graph.setNode(String(at), { ...size }));
  for (const [from, to] of edges) graph.setEdge(String(from), String(to), {});
  layout(graph);

  const boxes = sizes.map(({ width, height }, at) => {
    const { x = 0, y = 0 } = graph.node(String(at));
    return { left: x - width / 2, top: y - height / 2, width, height };
  });
  const sideOf = (at: number, side: 1 | -1, gap = 0): Point => {
    const { x = 0, y = 0, width, height } = graph.node(String(at));
    return across ? { x: x + side * (width / 2 + gap), y } : { x, y: y + side * (height / 2 + gap) };
  };
  const paths = edges.map(([from, to]) => {
    // The two points at each end only lead into a node; those between steer round other nodes.
    const detour = graph.edge(String(from), String(to)).points?.slice(2, -2) ?? [];
    const reach = (sizes[from]?.[across ? 'width' : 'height'] ?? 0) / 2;
    const past = detour.flatMap(({ x, y }, at) =>
      at % 2 === 1 ? [] : [-reach, reach].map((by) => (across ? { x: x + by, y } : { x, y: y + by })),
    );
    return curveThrough([sideOf(from, 1), ...past, sideOf(to, -1, ARROW_LENGTH), sideOf(to, -1)], across);
  });
  const { width = 0, height = 0 } = graph.graph();
  return { boxes, paths, width, height, scale: Math.min(Math.max(room / width, SMALLEST_SCALE), 1) };
}

/** Left to right where that fits in `room` pixels, and otherwise whichever way is narrower. */
export function layOut(sizes: Size[], edges: Folded['edges'], room: number): Layout {
  const across = arrange(sizes, edges, true, room);
  if (across.width * SMALLEST_SCALE <= room) return across;
  const down = arrange(sizes, edges, false, room);
  return down.width < across.width ? down : across;
}
