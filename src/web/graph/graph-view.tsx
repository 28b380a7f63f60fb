import type { RefObject, VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { fold, type GraphTask } from './fold';
import { layOut } from './layout';
import { NodeView, sizeOf, type Selection } from './node-view';

function useWidth(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    if (!element.current) return;
    const measure = () => setWidth(element.current?.offsetWidth ?? 0);
    const observer = new ResizeObserver(measure);
    observer.observe(element.current);
    measure();
    return () => observer.disconnect();
  }, []);
  return width;
}

/** The frame's padding on both sides, and a scroll bar. */
const FRAME_PIXELS = 48;

export function GraphView({ tasks, ...selection }: Selection & { tasks: GraphTask[] }): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const room = useWidth(frame) - FRAME_PIXELS;
  const [opened, setOpened] = useState<string[]>([]);
  const { nodes, edges, groupedBy } = useMemo(() => fold(tasks), [tasks]);
  const sizes = nodes.map((node) => sizeOf(node, opened.includes(node.id)));
  // Statuses change every second, and the shape hardly ever.
  const shape = JSON.stringify([sizes, edges]);
  const { boxes, paths, width, height, scale } = useMemo(() => layOut(sizes, edges, room), [shape, room]);
  const toggle = (id: string) => setOpened(opened.includes(id) ? opened.filter((one) => one !== id) : [...opened, id]);
  return (
    <>
      <div ref={frame} class="graph">
        <div class="graph-canvas" style={{ width: `${width}px`, height: `${height}px`, zoom: String(scale) }}>
          <svg width={width} height={height} aria-hidden="true">
            <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="5" markerHeight="5" orient="auto">
              <path d="M0 0l8 4-8 4z" />
            </marker>
            {paths.map((path) => (
              <path class="edge" d={path} marker-end="url(#arrow)" />
            ))}
          </svg>
          <ul aria-label="Graph">
            {nodes.map((node, at) => {
              const box = boxes[at];
              const state = { isOpen: opened.includes(node.id), onToggle: () => toggle(node.id) };
              return box && <NodeView key={node.id} node={node} box={box} {...state} {...selection} />;
            })}
          </ul>
        </div>
      </div>
      {groupedBy && <p class="card-note">Tasks are grouped by {groupedBy}. Each waits only for those that it needs.</p>}
    </>
  );
}
