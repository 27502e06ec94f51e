// What every page's script needs.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#8e5ea2", "#c99700", "#56b4e9"];

function unpack({ dtype, bdata }) {
  const bytes = Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0));
  return new (dtype === "f8" ? Float64Array : Float32Array)(bytes.buffer);
}

// Plotly reads some HTML in labels, and names from an FMU must stay text.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function add(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}
