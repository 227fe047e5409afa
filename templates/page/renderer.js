// Draws a stage with WebGL 2, and finds the body under a pixel.

/** @import { Camera } from "./camera.js" */
/** @import { Stage } from "./stage.js" */
/** @import { Affine, Vector } from "./types.js" */
import { composed, plus, scaled } from "./algebra.js";

const VERTICES = `#version 300 es
  layout(location = 0) in vec3 position;
  layout(location = 1) in vec3 normal;
  uniform mat4x3 place;
  uniform vec3 scale;
  uniform float lift;
  out vec3 facing;
  void main() {
    facing = transpose(inverse(mat3(place) / length(place[0]))) * normal;
    gl_Position = vec4(scale * (place * vec4(position, 1) + vec3(0, 0, lift)), 1);
  }`;
const FRAGMENTS = `#version 300 es
  precision highp float;
  uniform vec3 color;
  uniform float opacity;
  uniform bool isLit;
  in vec3 facing;
  out vec4 result;
  void main() {
    vec3 outward = normalize(facing) * (facing.z < 0.0 ? -1.0 : 1.0);
    float key = max(dot(outward, normalize(vec3(-0.35, 0.75, 0.56))), 0.0);
    vec3 lit = color * (0.42 + 0.42 * key + 0.24 * outward.z) + 0.1 * pow(key, 16.0);
    result = opacity * vec4(isLit ? lit : color, 1);
  }`;

/** A click finds a body within a square of this many pixels, so that a line can be hit. */
const PATCH = 9;
const SELECTED = [0.16, 0.5, 0.98];

/**
 * @typedef {object} Shot
 * @property {Camera} camera
 * @property {number} time
 * @property {boolean[]} selected For each body.
 * @property {Vector} ink The colour of lines that stand alone.
 */

export class Renderer {
  /** @type {Stage | undefined} */
  #stage;
  /** @type {{ array: WebGLVertexArrayObject, buffers: WebGLBuffer[] }[]} */
  #meshes = [];

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    const program = gl.createProgram();
    for (const [kind, source] of /** @type {const} */ ([
      [gl.VERTEX_SHADER, VERTICES],
      [gl.FRAGMENT_SHADER, FRAGMENTS],
    ])) {
      const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    gl.useProgram(program);
    const names = ["place", "scale", "lift", "color", "opacity", "isLit"];
    this.uniforms = Object.fromEntries(names.map((it) => [it, gl.getUniformLocation(program, it)]));
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    this.springs = gl.createBuffer();
    this.patch = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.patch);
    for (const [use, format] of [
      [gl.COLOR_ATTACHMENT0, gl.RGBA8],
      [gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT24],
    ]) {
      const storage = gl.createRenderbuffer();
      gl.bindRenderbuffer(gl.RENDERBUFFER, storage);
      gl.renderbufferStorage(gl.RENDERBUFFER, format, PATCH, PATCH);
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, use, gl.RENDERBUFFER, storage);
    }
  }

  /** @param {Stage} stage */
  load(stage) {
    const { gl } = this;
    for (const { array, buffers } of this.#meshes) {
      gl.deleteVertexArray(array);
      buffers.forEach((buffer) => gl.deleteBuffer(buffer));
    }
    this.#stage = stage;
    this.#meshes = stage.meshes.map(({ positions, normals, indices, lines }) => {
      const [array, buffers] = [gl.createVertexArray(), [0, 1, 2].map(() => gl.createBuffer())];
      gl.bindVertexArray(array);
      this.#feed(0, buffers[0], positions);
      if (normals.length) this.#feed(1, buffers[1], normals);
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, buffers[2]);
      gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices.byteLength + lines.byteLength, gl.STATIC_DRAW);
      gl.bufferSubData(gl.ELEMENT_ARRAY_BUFFER, 0, indices);
      gl.bufferSubData(gl.ELEMENT_ARRAY_BUFFER, indices.byteLength, lines);
      return { array, buffers };
    });
  }

  /** @param {Shot} shot */
  draw(shot) {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    this.#render(shot, false);
  }

  /**
   * The body at a point, in the canvas's own pixels from its lower left corner.
   * @param {Shot} shot
   * @param {number} x
   * @param {number} y
   */
  pick(shot, x, y) {
    const [{ gl }, middle] = [this, (PATCH - 1) / 2];
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.patch);
    gl.viewport(middle - x, middle - y, gl.drawingBufferWidth, gl.drawingBufferHeight);
    this.#render(shot, true);
    const pixels = new Uint8Array(4 * PATCH * PATCH);
    gl.readPixels(0, 0, PATCH, PATCH, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    const off = (/** @type {number} */ at) =>
      Math.hypot((at % PATCH) - middle, Math.floor(at / PATCH) - middle);
    const hits = [...Array(PATCH * PATCH).keys()].filter((at) => pixels[4 * at + 3] > 0);
    const [nearest] = hits.sort((one, other) => off(one) - off(other));
    if (nearest === undefined) return undefined;
    return pixels[4 * nearest] + (pixels[4 * nearest + 1] << 8) + (pixels[4 * nearest + 2] << 16);
  }

  /**
   * @param {Shot} shot
   * @param {boolean} isForPicking Whether each body's colour is its number.
   */
  #render({ camera, time, selected, ink }, isForPicking) {
    const [{ gl }, stage, view] = [this, this.#stage, camera.view()];
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    if (!stage) return;
    const { clientWidth, clientHeight } = /** @type {HTMLCanvasElement} */ (gl.canvas);
    const depth =
      Math.hypot(...stage.size) +
      2 * camera.scale +
      Math.hypot(...plus(stage.middle, camera.target, -1));
    const [across, up] = [clientWidth, clientHeight].map((pixels) => 2 / (pixels * camera.scale));
    gl.uniform3f(this.uniforms.scale, across, up, -1 / (depth || 1));
    const { places, springs } = stage.at(time);
    const bodies = [...stage.data.bodies.entries()];
    const [clear, opaque] = [true, false].map((isClear) =>
      bodies.filter(([, body]) => body.transparency > 0 === isClear),
    );
    // A clear body hides nothing: it tints what lies behind it, and a click reaches through it.
    for (const [at, body] of isForPicking ? [...clear, ...opaque] : [...opaque, ...clear]) {
      gl.depthMask(body.transparency === 0);
      gl.uniform1f(this.uniforms.opacity, isForPicking ? 1 : 1 - body.transparency);
      const { indices, lines } = stage.meshes[body.mesh];
      const own = scaled(body.color, 1 / 255);
      const face = selected[at] ? plus(scaled(own, 0.3), SELECTED, 0.7) : own;
      const edge = indices.length ? scaled(face, 0.38) : selected[at] ? SELECTED : ink;
      const number = [0, 8, 16].map((shift) => ((at >> shift) & 255) / 255);
      gl.bindVertexArray(this.#meshes[body.mesh].array);
      this.#place(composed(view, places[at]));
      this.#paint(isForPicking ? number : face, !isForPicking);
      gl.uniform1f(this.uniforms.lift, 0);
      gl.drawElements(gl.TRIANGLES, indices.length, gl.UNSIGNED_INT, 0);
      this.#paint(isForPicking ? number : edge, false);
      // Edges stand forward a little, so that their own faces do not hide them.
      gl.uniform1f(this.uniforms.lift, 1.5 * camera.scale);
      gl.drawElements(gl.LINES, lines.length, gl.UNSIGNED_INT, indices.byteLength);
    }
    gl.depthMask(true);
    gl.uniform1f(this.uniforms.opacity, 1);
    if (isForPicking || springs.length === 0) return;
    gl.bindVertexArray(null);
    this.#feed(0, this.springs, new Float32Array(springs.flat()));
    this.#place(view);
    this.#paint(ink, false);
    gl.drawArrays(gl.LINES, 0, springs.length);
  }

  /** @param {Affine} map */
  #place(map) {
    this.gl.uniformMatrix4x3fv(this.uniforms.place, false, map);
  }

  /**
   * @param {Vector} color
   * @param {boolean} isLit
   */
  #paint(color, isLit) {
    this.gl.uniform3fv(this.uniforms.color, color);
    this.gl.uniform1i(this.uniforms.isLit, Number(isLit));
  }

  /**
   * @param {number} attribute
   * @param {WebGLBuffer} buffer
   * @param {Float32Array | Int8Array} vectors
   */
  #feed(attribute, buffer, vectors) {
    const [{ gl }, isBytes] = [this, vectors instanceof Int8Array];
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    gl.bufferData(gl.ARRAY_BUFFER, vectors, gl.STATIC_DRAW);
    gl.enableVertexAttribArray(attribute);
    gl.vertexAttribPointer(attribute, 3, isBytes ? gl.BYTE : gl.FLOAT, isBytes, 0, 0);
  }
}
