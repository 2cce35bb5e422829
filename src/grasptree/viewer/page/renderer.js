// Drawing with WebGL: the table, shadows on it, solids and points.

import { channels, colour } from "./theme.js";

const LAMP = "const vec3 LAMP = normalize(vec3(0.15, 0.45, 1.0));";
const SOLID = `layout(location=0) in vec3 position; layout(location=1) in vec3 normal;
  layout(location=2) in vec3 colour; uniform mat4 camera, pose;`;

/** The vertex shader and the fragment shader of each. Colours leave multiplied by their alpha. */
const SHADERS = {
  table: [
    `layout(location=0) in vec2 corner; uniform mat4 camera; uniform vec3 disc; out vec2 at;
    void main() { at = disc.xy + disc.z * corner; gl_Position = camera * vec4(at, 0, 1); }`,
    `in vec2 at; uniform vec3 disc, ground, grid;
    void main() {
      vec2 pixels = abs(fract(10.0 * at + 0.5) - 0.5) / fwidth(10.0 * at);
      float line = 1.0 - min(min(pixels.x, pixels.y), 1.0);
      float fade = 1.0 - smoothstep(0.45, 1.0, distance(at, disc.xy) / disc.z);
      result = fade * vec4(mix(ground, grid, 0.55 * line), 1);
    }`,
  ],
  shadow: [
    `${SOLID} ${LAMP}
    void main() {
      vec3 at = (pose * vec4(position, 1)).xyz;
      gl_Position = camera * vec4(at - LAMP * at.z / LAMP.z, 1);
    }`,
    "void main() { result = vec4(0, 0.005, 0.02, 0.17); }",
  ],
  solid: [
    `${SOLID} ${LAMP} uniform vec3 towardsEye; uniform float lift; out vec3 lit;
    void main() {
      gl_Position = camera * pose * vec4(position, 1);
      vec3 n = mat3(pose) * normal;
      float light = 0.5 + 0.1 * n.z + 0.34 * max(dot(n, LAMP), 0.0) + 0.28 * max(dot(n, towardsEye), 0.0);
      float gloss = pow(max(dot(n, normalize(LAMP + towardsEye)), 1e-6), 24.0);
      lit = normal == vec3(0) ? colour : light * mix(colour, vec3(1), lift) + 0.1 * gloss;
    }`,
    "in vec3 lit; void main() { result = vec4(min(lit, 1.0), 1); }",
  ],
  points: [
    `layout(location=0) in vec4 point; uniform mat4 camera; uniform float size, clustered, raw; out float alpha;
    void main() {
      gl_Position = camera * vec4(point.xyz, 1);
      gl_Position.z -= 0.0002; // What lies on a surface shows.
      gl_PointSize = size;
      alpha = point.w > 0.0 ? clustered : raw;
    }`,
    "in float alpha; uniform vec3 tint; void main() { if (alpha == 0.0) discard; result = alpha * vec4(tint, 1); }",
  ],
};

export class Renderer {
  constructor(gl) {
    this.gl = gl;
    this.programs = Object.fromEntries(Object.entries(SHADERS).map(([name, sources]) => [name, this.#link(sources)]));
    this.square = this.upload(new Float32Array([-1, -1, 1, -1, -1, 1, 1, 1]), [2]);
  }

  /** Vertices for the graphics card. `sizes` are the numbers in each of their attributes. */
  upload(numbers, sizes) {
    const { gl } = this;
    const [array, buffer] = [gl.createVertexArray(), gl.createBuffer()];
    const stride = sizes.reduce((sum, size) => sum + size);
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    gl.bufferData(gl.ARRAY_BUFFER, numbers, gl.STATIC_DRAW);
    sizes.reduce((offset, size, index) => {
      gl.enableVertexAttribArray(index);
      gl.vertexAttribPointer(index, size, gl.FLOAT, false, 4 * stride, 4 * offset);
      return offset + size;
    }, 0);
    const free = () => {
      gl.deleteVertexArray(array);
      gl.deleteBuffer(buffer);
    };
    return { array, count: numbers.length / stride, free };
  }

  /** `solids` each have `vertices`, a `pose` and `hasShadow`. `disc` is the table's x, y, radius. */
  draw({ camera, towardsEye, disc, solids, cloud, alphas, isDark }) {
    const { gl } = this;
    const rgb = (name) => channels(colour(name));
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT | gl.STENCIL_BUFFER_BIT);
    gl.disable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    this.#pass("table", gl.TRIANGLE_STRIP, { camera, disc, ground: rgb("ground"), grid: rgb("grid") }, [{ vertices: this.square }]);

    gl.enable(gl.STENCIL_TEST); // Where shadows overlap, only the first one darkens.
    gl.stencilFunc(gl.EQUAL, 0, 0xff);
    gl.stencilOp(gl.KEEP, gl.KEEP, gl.INCR);
    this.#pass("shadow", gl.TRIANGLES, { camera }, solids.filter((solid) => solid.hasShadow));
    gl.disable(gl.STENCIL_TEST);

    gl.enable(gl.DEPTH_TEST);
    this.#pass("solid", gl.TRIANGLES, { camera, towardsEye, lift: isDark ? 0.16 : 0.08 }, solids);
    const dots = { camera, tint: rgb("cloud"), size: 1.2 * devicePixelRatio, ...alphas };
    if (cloud) this.#pass("points", gl.POINTS, dots, [{ vertices: cloud }]);
  }

  #pass(name, mode, uniforms, items) {
    const { gl } = this;
    const program = this.programs[name];
    gl.useProgram(program);
    for (const [uniform, value] of Object.entries(uniforms)) {
      const place = gl.getUniformLocation(program, uniform);
      if (value.length === 16) gl.uniformMatrix4fv(place, false, value);
      else if (value.length === 3) gl.uniform3fv(place, value);
      else gl.uniform1f(place, value);
    }
    const placeOfPose = gl.getUniformLocation(program, "pose");
    for (const { vertices, pose } of items) {
      if (pose) gl.uniformMatrix4fv(placeOfPose, false, pose);
      gl.bindVertexArray(vertices.array);
      gl.drawArrays(mode, 0, vertices.count);
    }
  }

  #link([vertex, fragment]) {
    const { gl } = this;
    const program = gl.createProgram();
    for (const [kind, source] of [[gl.VERTEX_SHADER, vertex], [gl.FRAGMENT_SHADER, `out vec4 result; ${fragment}`]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, `#version 300 es\nprecision highp float;\n${source}`);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
    return program;
  }
}
