/** Keeps a drawing as a bitmap, so that panning only has to copy it. */

const MARGIN = 0.25; // of the canvas, on each side

export class BitmapCache {
  #bitmap = document.createElement("canvas");
  #key = "";
  /** @type {DOMMatrix | null} the axes in which the bitmap was painted, if it was */
  #axes = null;

  /**
   * Draw what `paint` paints. While a zoom lasts no frame is like the last, so only a repeated one is kept.
   * @param {CanvasRenderingContext2D} context
   * @param {string} content changes whenever `paint` would paint something else
   * @param {(context: CanvasRenderingContext2D) => void} paint
   */
  draw(context, content, paint) {
    const now = context.getTransform();
    const { width, height } = context.canvas;
    const key = [now.a, now.b, now.c, now.d, width, height, content].join();
    if (key !== this.#key || !(width && height)) {
      this.#key = key;
      this.#axes = null;
      paint(context);
      return;
    }
    const axes =
      this.#axes && this.#covers(context.canvas, now, this.#axes) ? this.#axes : this.#repaint(context, paint);
    context.save();
    context.resetTransform();
    context.drawImage(this.#bitmap, Math.round(now.e - axes.e), Math.round(now.f - axes.f));
    context.restore();
  }

  /** @param {HTMLCanvasElement} canvas @param {DOMMatrix} now @param {DOMMatrix} then */
  #covers({ width, height }, now, then) {
    const [left, top] = [then.e - now.e, then.f - now.f];
    return left >= 0 && top >= 0 && left + width <= this.#bitmap.width && top + height <= this.#bitmap.height;
  }

  /** @param {CanvasRenderingContext2D} context @param {(context: CanvasRenderingContext2D) => void} paint */
  #repaint(context, paint) {
    const { width, height } = context.canvas;
    const [left, top] = [Math.round(MARGIN * width), Math.round(MARGIN * height)];
    this.#bitmap.width = width + 2 * left; // which also clears it
    this.#bitmap.height = height + 2 * top;
    this.#axes = new DOMMatrix().translateSelf(left, top).multiplySelf(context.getTransform());
    const own = this.#bitmap.getContext("2d");
    own?.setTransform(this.#axes);
    if (own) paint(own);
    return this.#axes;
  }
}
