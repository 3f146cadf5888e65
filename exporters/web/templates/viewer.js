// Hands a view to plotly.js, and draws it again when a control changes. scenes.py says what a scene holds.
const element = (id) => document.getElementById(id);
const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const TYPED = { Float32Array, Uint32Array };
const AXES = ["x", "y", "z"];
const PALETTES = {
  potential: ["#313695", "#74add1", "#ffffbf", "#f46d43", "#a50026"].map((colour, k) => [k / 4, colour]),
  strength: "Viridis",
};
// Only the buttons that need no network.
const config = (...buttons) => ({ responsive: true, displaylogo: false, scrollZoom: true, modeBarButtons: [["toImage", ...buttons]] });

function unpacked(id) {
  const packed = new Blob([bytesOf(element(id).textContent)]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

// plotly.js takes names for markup.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const rounded = (value) => Number(value.toPrecision(5));
const third = (values, start) => values.filter((_, k) => k % 3 === start);
const columns = (values, names) => Object.fromEntries(names.map((name, k) => [name, third(values, k)]));

// `lift` raises the lines of a flat scene off its surface.
function lineTrace(points, lift, colour, width, name) {
  const { x, y, z } = columns(points, AXES);
  const named = name ? { name: plain(name) } : { showlegend: false };
  return { type: "scatter3d", mode: "lines", hoverinfo: "skip", line: { color: colour, width }, x, y, z: z.map((value) => value + lift), ...named };
}

function meshTrace({ points, sides }, lift) {
  const ends = new Float32Array(4.5 * sides.length).fill(NaN); // each side has two points and a gap
  sides.forEach((node, k) => ends.set(points.subarray(3 * node, 3 * node + 3), 3 * (k + (k >> 1))));
  return lineTrace(ends, lift, "#1a202c", lift ? 1 : 2);
}

function surfaceTrace(surface, scene, shown) {
  const isShaded = scene.scales && !surface.opacity && (surface.shaded || shown === "strength");
  const isFlat = surface.at !== undefined || !scene.cuts;
  surface.geometry ??= { ...columns(surface.points, AXES), ...columns(surface.triangles, ["i", "j", "k"]) };
  return {
    type: "mesh3d",
    name: plain(surface.name),
    meta: surface.name,
    showlegend: !isShaded && surface.at === undefined,
    hoverinfo: surface.opacity ? "skip" : "none",
    opacity: surface.opacity ?? 1,
    flatshading: !isFlat,
    lighting: { ambient: isFlat ? 1 : 0.6, diffuse: isFlat ? 0 : 0.6, specular: 0, facenormalsepsilon: 0 },
    ...surface.geometry,
    ...(isShaded ? { intensity: surface[shown], coloraxis: "coloraxis" } : { color: surface.colour }),
  };
}

// What lies in front of a cut is left out of the axes' range, and so is not drawn.
function sceneLayout(scene, axis, cut) {
  const isFlat = !scene.cuts;
  const [low, high] = scene.window.map((corner) => [...corner]);
  const size = Math.max(...low.map((value, k) => high[k] - value));
  const upright = isFlat || scene.up[1] === 1; // y is up
  const eye = isFlat ? [0, 0, 2] : upright ? [0.7, 0.6, 1.7] : scene.cutAxis === 0 ? [1.5, -0.6, 0.9] : [0.6, -1.5, 0.9];
  if (isFlat) [low[2], high[2]] = [-size / 100, size / 100];
  if (cut && eye[axis] > 0) high[axis] = cut.at + size / 1000;
  if (cut && eye[axis] < 0) low[axis] = cut.at - size / 1000;
  const named = (values) => Object.fromEntries(AXES.map((name, k) => [name, values[k]]));
  const layout = {
    aspectmode: "manual",
    aspectratio: named(low.map((value, k) => ((isFlat ? 1.7 : 1.2) * (high[k] - value)) / size)),
    camera: { eye: named(eye), up: named(upright ? [0, 1, 0] : [0, 0, 1]), projection: { type: isFlat ? "orthographic" : "perspective" } },
    dragmode: isFlat ? "pan" : upright ? "orbit" : "turntable",
  };
  AXES.forEach((name, k) => {
    const title = { text: scene.unit ? `${name} (${scene.unit})` : name };
    layout[`${name}axis`] = { range: [low[k], high[k]], title, showspikes: false, showbackground: false, visible: !isFlat || k < 2 };
  });
  return layout;
}

async function showScene(scene) {
  const [show, axis, place, mesh] = ["show", "axis", "place", "mesh"].map(element);
  const offer = (control, offered) => (control.parentElement.hidden = !offered);
  const lift = scene.cuts ? 0 : (scene.window[1][0] - scene.window[0][0]) / 200;
  let surfaces;

  function draw() {
    const cut = scene.cuts?.[axis.value]?.[place.value];
    const scale = scene.scales?.[show.value];
    offer(place, cut);
    if (cut) element("at").value = `${AXES[axis.value]} = ${rounded(cut.at)}`;
    surfaces = [...scene.surfaces, ...(cut?.triangles.length ? [cut] : [])];
    const traces = [
      ...surfaces.map((surface) => surfaceTrace(surface, scene, show.value)),
      ...scene.lines.map((line) => lineTrace(line.points, lift, line.colour, line.width, line.name)),
      ...(mesh.checked ? surfaces.map((surface) => meshTrace(surface, lift)) : []),
    ];
    const colorbar = scale && { title: { text: scale.label, side: "right" }, len: 0.6, thickness: 16 };
    return Plotly.react("plot", traces, {
      uirevision: "kept", // the camera stays where the user left it
      margin: { l: 0, r: 0, t: 0, b: 0 },
      legend: { x: 0, y: 1 },
      showlegend: true,
      scene: sceneLayout(scene, axis.value, cut),
      coloraxis: scale && { cmin: scale.range[0], cmax: scale.range[1], colorscale: PALETTES[show.value], colorbar },
    }, config("pan3d", "orbitRotation", "tableRotation", "resetCameraLastSave3d"));
  }

  function chooseFirstCut() {
    const cuts = scene.cuts?.[axis.value] ?? [];
    place.max = cuts.length - 1;
    place.value = cuts.findIndex((cut) => cut.first);
  }

  function tellValues({ points: [point] }) {
    const surface = surfaces[point.curveNumber];
    const where = AXES.slice(0, scene.window[0].length).map((name) => rounded(point[name]));
    const values = Object.entries(scene.scales ?? {}).map(([name, { label }]) => `${label}: ${rounded(surface[name][point.pointNumber])}`);
    element("pointer").textContent = [`${surface.name} at (${where.join(", ")})`, ...values].join("\n");
  }

  offer(show, scene.scales);
  offer(axis, scene.cuts);
  offer(mesh, true);
  if (scene.scales) show.options[0].label = scene.scales.potential.label.split(" ")[0];
  show.value = scene.show === "strength" ? "strength" : "potential";
  mesh.checked = scene.show === "mesh";
  axis.value = scene.cutAxis ?? "";
  chooseFirstCut();
  axis.addEventListener("input", chooseFirstCut);
  for (const control of [show, axis, place, mesh]) control.addEventListener("input", draw);
  (await draw()).on("plotly_hover", tellValues);
}

function showCurves({ curves, x, y }) {
  const traces = curves.map(({ name, colour, x, y, lower, upper }) => ({
    name: plain(name),
    showlegend: name !== "",
    x: x.map((value) => (typeof value === "string" ? plain(value) : value)),
    y,
    line: { color: colour },
    mode: "lines+markers",
    error_y: { symmetric: false, array: upper.map((value, k) => value - y[k]), arrayminus: lower.map((value, k) => y[k] - value) },
    customdata: lower.map((value, k) => [value, upper[k]]),
    hovertemplate: "%{x}: between %{customdata[0]:.10~g} and %{customdata[1]:.10~g}",
  }));
  const axis = ({ title, type }) => ({ title: { text: plain(title) }, type });
  return Plotly.react("plot", traces, { xaxis: axis(x), yaxis: axis(y), margin: { t: 40 } }, config("zoom2d", "pan2d", "resetScale2d"));
}

document.head.append(Object.assign(document.createElement("script"), { text: await unpacked("plotly") }));
const view = JSON.parse(await unpacked("view"), (_, value) => (value?.typed ? new TYPED[value.typed](bytesOf(value.bytes).buffer) : value));
for (const line of view.lines) element("result").append(Object.assign(document.createElement("li"), { textContent: line }));
await (view.scene ? showScene(view.scene) : showCurves(view));
document.body.dataset.state = "drawn";
