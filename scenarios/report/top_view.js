// The tram on its route, to scale: the whole route, and a close-up that follows the tram.
function topView(scene) {
  const ROAD_WIDTH = 4, CLOSE_UP_METRES = 24;
  const frames = Object.fromEntries(Object.entries(scene.frames).map(([name, column]) => [name, unpack(column)]));
  const times = frames.time, first = times[0], last = times.at(-1);
  // In the order in which they are drawn. Widths and dashes are in pixels.
  const STYLES = {
    swept: { label: "Swept path", fill: "#f0a35e55", stroke: "#c9701c", width: 1 },
    platform: { label: "Platform", fill: "#b9aed0" },
    kerb: { label: "Kerb or platform edge", stroke: "#1c2430", width: 1.5 },
    ring: { label: "Radii of 12.5 and 5.3 m", stroke: "#17753f", width: 1.5, dash: [6, 4] },
  };

  function line(points) {
    const [xs, ys, path] = [unpack(points.x), unpack(points.y), new Path2D()];
    xs.forEach((x, i) => path.lineTo(x, ys[i]));
    return { xs, ys, path };
  }

  const route = line(scene.path), path = route.path;
  const shapes = scene.shapes.map((shape) => ({ ...shape, ...line(shape.points) }));
  const ofKind = (kind) => shapes.filter((shape) => shape.kind === kind);
  // Under open-loop steering the route says nothing of where the tram goes.
  const framed = [{ xs: frames["plant.x[1]"], ys: frames["plant.y[1]"] }, ...ofKind("swept"), ...(scene.follows_path ? [route] : [])];
  const extent = (axis) => [Math.min, Math.max].map((most) => most(...framed.map((item) => item[axis].reduce((a, b) => most(a, b)))));
  const [[left, right], [bottom, top]] = [extent("xs"), extent("ys")];
  const [play, scrub, pace, readout, overview, closeUp, legend] =
    ["play", "scrub", "pace", "readout", "overview", "close-up", "legend"].map((id) => document.getElementById(id));

  for (const [kind, { label, fill, stroke, dash }] of Object.entries(STYLES)) {
    if (!ofKind(kind).length) continue;
    const look = fill ? `height: 10px; background: ${fill}` : `border-top: 2px ${dash ? "dashed" : "solid"} ${stroke}`;
    add(legend, "span", { style: `display: inline-block; width: 18px; margin: 0 6px 0 14px; vertical-align: middle; ${look}` });
    legend.append(label);
  }
  if (ofKind("closest").length) add(legend, "span", { style: "margin-left: 14px", textContent: "○ Least clearance" });

  function sampler(time) {
    let low = 0, high = times.length - 1;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (times[middle] <= time) low = middle; else high = middle;
    }
    const share = (time - times[low]) / (times[high] - times[low]) || 0;
    return (name, index) => {
      const column = frames[index === undefined ? name : name + "[" + (index + 1) + "]"];
      if (!column) return 0; // an outside plant need not give its steering angles
      return column[low] + share * (column[high] - column[low]);
    };
  }

  function placed(pen, x, y, angle, draw) {
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    draw();
    pen.restore();
  }

  function box(pen, colour, x, y, width, height) {
    pen.fillStyle = colour;
    pen.fillRect(x, y, width, height);
  }

  function disc(pen, colour, x, radius) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(x, 0, radius, 0, 2 * Math.PI);
    pen.fill();
  }

  function drawRoad(pen, pixel) {
    pen.lineJoin = "round";
    Object.assign(pen, { strokeStyle: "#cfd4da", lineWidth: ROAD_WIDTH });
    pen.stroke(path);
    for (const bump of scene.bumps)
      placed(pen, bump.x, bump.y, bump.heading, () => box(pen, "#e9b949", -bump.length / 2, -ROAD_WIDTH / 2, bump.length, ROAD_WIDTH));
    for (const stop of scene.stops)
      placed(pen, stop.x, stop.y, stop.heading, () => box(pen, "#b3261e", -pixel, -ROAD_WIDTH / 2, 3 * pixel, ROAD_WIDTH));
    Object.assign(pen, { strokeStyle: "#5d6878", lineWidth: pixel });
    pen.stroke(path);
  }

  function drawShapes(pen, pixel) {
    for (const [kind, { fill, stroke, width, dash = [] }] of Object.entries(STYLES)) {
      Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width * pixel });
      pen.setLineDash(dash.map((length) => length * pixel));
      for (const shape of ofKind(kind)) {
        if (fill) pen.fill(shape.path);
        if (stroke) pen.stroke(shape.path);
      }
    }
    pen.setLineDash([]);
  }

  function drawClearances(pen, pixel, labelled) {
    for (const { xs, ys, clearance } of ofKind("closest"))
      placed(pen, xs[0], ys[0], 0, () => {
        const colour = clearance > 0 ? "#1c2430" : "#b3261e";
        pen.scale(pixel, -pixel);
        Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.5, font: "600 12px system-ui, sans-serif" });
        pen.beginPath();
        pen.arc(0, 0, 5, 0, 2 * Math.PI);
        pen.stroke();
        if (labelled) pen.fillText((100 * clearance).toFixed(1) + " cm", 7, 17);
      });
  }

  function drawTram(pen, pixel, at) {
    const inCar = (car, draw) => placed(pen, at("plant.x", car), at("plant.y", car), at("plant.yaw", car), draw);
    const half = scene.width / 2;
    inCar(0, () => disc(pen, "#44505fcc", scene.ends[0][1], half));
    scene.ends.forEach(([front, rear], car) => inCar(car, () => {
      pen.beginPath();
      pen.roundRect(rear, -half, front - rear, scene.width, 0.3);
      Object.assign(pen, { fillStyle: "#8fc3e8d0", strokeStyle: "#1c4f78", lineWidth: 1.5 * pixel });
      pen.fill();
      pen.stroke();
      if (car === 0) box(pen, "#1c4f78", front - 0.45, 0.25 - half, 0.25, scene.width - 0.5);
    }));
    for (const { car, axle, x, y, radius } of scene.wheels)
      inCar(car, () => placed(pen, x, y, at("plant.steer", axle), () => box(pen, "#1c2430", -radius, -0.16, 2 * radius, 0.32)));
    scene.sensors.forEach(({ car, x }, i) => inCar(car, () => disc(pen, COLOURS[i], x, 0.2)));
  }

  function drawScaleBar(pen, scale, height) {
    const decade = 10 ** Math.floor(Math.log10(120 / scale));
    const metres = [5, 2, 1].map((n) => n * decade).find((n) => n * scale <= 120);
    box(pen, "#1c2430", 12, height - 12, metres * scale, 2);
    pen.font = "12px system-ui, sans-serif";
    pen.fillText(metres + " m", 12, height - 17);
  }

  function drawView(canvas, x, y, across, up, at) {
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    const pen = canvas.getContext("2d"), scale = Math.min(width / across, height / up);
    pen.scale(ratio, ratio);
    pen.save();
    pen.transform(scale, 0, 0, -scale, width / 2 - scale * x, height / 2 + scale * y);
    drawRoad(pen, 1 / scale);
    drawShapes(pen, 1 / scale);
    drawTram(pen, 1 / scale, at);
    drawClearances(pen, 1 / scale, canvas === closeUp);
    // On a long route the tram is smaller than a pixel, so ring it.
    if (scale < 1) placed(pen, at("plant.x", 0), at("plant.y", 0), 0, () => disc(pen, "#0072b266", 0, 9 / scale));
    pen.restore();
    drawScaleBar(pen, scale, height);
  }

  let now = first;
  seek = (time) => {
    scrub.value = now = Math.min(Math.max(time, first), last);
    const at = sampler(now);
    const middle = (name) => 0.63 * at(name, 0) + 0.37 * at(name, 1);
    drawView(overview, (left + right) / 2, (bottom + top) / 2, 1.1 * (right - left) + 20, 1.1 * (top - bottom) + 20, at);
    drawView(closeUp, middle("plant.x"), middle("plant.y"), CLOSE_UP_METRES, CLOSE_UP_METRES, at);
    const errors = [0, 1, 2].map((i) => (Math.round(1000 * at("route.path_error", i)) / 10).toFixed(1)).join(", ");
    readout.textContent = [now.toFixed(1) + " s", ...(scene.follows_path ? [at("route.distance").toFixed(0) + " m"] : []),
      Math.abs(3.6 * at("plant.speed")).toFixed(1) + " km/h", ...(scene.follows_path ? ["errors " + errors + " cm"] : [])].join(" · ");
    showCursor(now);
  };

  let request = null;
  function setPlaying(playing) {
    cancelAnimationFrame(request);
    play.textContent = playing ? "Pause" : "Play";
    let before = null;
    const tick = (clock) => {
      seek(now + pace.value * (clock - (before ?? clock)) / 1000);
      before = clock;
      if (now < last) request = requestAnimationFrame(tick); else setPlaying(false);
    };
    request = playing ? requestAnimationFrame(tick) : null;
  }

  Object.assign(scrub, { min: first, max: last });
  scrub.oninput = () => seek(Number(scrub.value));
  play.onclick = () => {
    if (request === null && now >= last) seek(first);
    setPlaying(request === null);
  };
  addEventListener("resize", () => seek(now));
  // A link may name a moment, as report.html#t=42.
  seek(Number(new URLSearchParams(location.hash.slice(1)).get("t")) || first);
}

if (DATA.scene) topView(DATA.scene);
