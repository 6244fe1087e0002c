// Reads a mouse, a wheel and fingers as panning, zooming, hovering and tapping.

const TAP_TOLERANCE = 5;

export function bindGestures(element, { onPan, onZoom, onHover, onTap }) {
  const pointers = new Map();
  let isPanning = false;

  function positionOf(event) {
    const box = element.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  function release(event) {
    if (pointers.delete(event.pointerId) && !isPanning && event.type === "pointerup") onTap(positionOf(event), event);
    if (!pointers.size) element.classList.remove("panning");
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, positionOf(event));
    isPanning = pointers.size > 1;
  });
  element.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), positionOf(event)];
    if (!before) return onHover(now);
    if (!isPanning && distance(before, now) < TAP_TOLERANCE) return;
    isPanning = true;
    element.classList.add("panning");
    const other = [...pointers.values()].find((position) => position !== before);
    pointers.set(event.pointerId, now);
    onPan((now.x - before.x) / pointers.size, (now.y - before.y) / pointers.size);
    if (other)
      onZoom(distance(now, other) / (distance(before, other) || 1), {
        x: (now.x + other.x) / 2,
        y: (now.y + other.y) / 2,
      });
  });
  element.addEventListener("pointerup", release);
  element.addEventListener("pointercancel", release);
  element.addEventListener("pointerleave", () => onHover(null));
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      // A trackpad's pinch arrives as a small wheel movement with Ctrl.
      onZoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), positionOf(event));
    },
    { passive: false },
  );
}

export const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);
