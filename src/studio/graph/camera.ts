import { useReactFlow, useViewportStore } from "@xyflow/react";
import { type RefObject, useEffect, useRef } from "react";
import { centerOf } from "./geometry.ts";
import type { Layout } from "./layout.ts";

const MARGIN = 28;
/** Below this, text is too small to read, and the graph is scrolled instead. */
export const READABLE_ZOOM = 0.78;
/** Slightly smaller text is worth it where the whole graph then fits. */
const WHOLE_ZOOM = 0.66;
const HEADING_HEIGHT = 60;
const GLIDE_MS = 250;

/** Opens on as much of the graph as can be read, and keeps the step in `focus` in view. */
export function useCamera(
  frame: RefObject<HTMLElement | null>,
  layout: Layout,
  focus: string | undefined,
  isReady: boolean,
): void {
  const flow = useReactFlow();
  const frameWidth = useViewportStore(({ width }) => width);
  const isPlaced = useRef(false);
  const box = focus === undefined ? undefined : layout.boxes.get(focus);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the view moves for the step, never for the rest of the layout
  useEffect(() => {
    if (!frame.current || !isReady) return;
    const { clientWidth: width, clientHeight: height } = frame.current;
    let view = flow.getViewport();
    if (!isPlaced.current) {
      const fitting = Math.min(1, (width - 2 * MARGIN) / layout.width, (height - 2 * MARGIN) / layout.height);
      const zoom = fitting >= WHOLE_ZOOM ? fitting : READABLE_ZOOM;
      const start = layout.boxes.get("#start");
      const middle = start && layout.width * zoom > width ? centerOf(start).x : layout.width / 2;
      view = { zoom, x: width / 2 - middle * zoom, y: Math.max(MARGIN, (height - layout.height * zoom) / 2) };
    }
    const { zoom } = view;
    const [left, top] = box ? [box.x * zoom + view.x, box.y * zoom + view.y] : [0, 0];
    const isOffAcross = box !== undefined && (left < 0 || left + box.width * zoom > width);
    const isOffDown = box !== undefined && (top < 0 || top + HEADING_HEIGHT * zoom + MARGIN / 2 > height);
    if (isOffAcross) view = { ...view, x: width / 2 - centerOf(box).x * zoom };
    if (isOffDown) {
      const centered = height / 2 - (box.y + HEADING_HEIGHT / 2) * zoom;
      view = { ...view, y: Math.min(MARGIN, Math.max(centered, height - MARGIN - layout.height * zoom)) };
    }
    if (isPlaced.current && !isOffAcross && !isOffDown) return;
    const glides = isPlaced.current && !matchMedia("(prefers-reduced-motion: reduce)").matches;
    void flow.setViewport(view, { duration: glides ? GLIDE_MS : 0, interpolate: "linear" });
    isPlaced.current = true;
  }, [box?.x, box?.y, isReady, frameWidth]);
}
