// Tiles a contour file with SlicerRT's tiler, and prints the seconds that the call took.
// usage: node slicer_rt.mjs PACKAGE_FOLDER CONTOURS.json
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const [folder, file] = process.argv.slice(2);
// The package is made for bundlers, so its launcher is loaded by hand.
const source = readFileSync(join(folder, "dist/ICRPolySeg.js"), "utf8")
  .replaceAll("import.meta.url", JSON.stringify(import.meta.url))
  .replace(/export default (\w+);?/, "return $1;");
const launch = new Function("require", "__dirname", source)(createRequire(import.meta.url), folder);
const tiler = await launch({
  wasmBinary: readFileSync(join(folder, "dist/ICRPolySeg.wasm")),
  print() {},
  printErr() {},
  updateProgress() {},
});

const { contours } = JSON.parse(readFileSync(file, "utf8"));
const start = performance.now();
const surface = tiler.convertContourRoiToSurface(
  contours.flat(2),
  contours.map((contour) => contour.length),
);
if (surface.polys.length === 0) throw new Error("the tiler gave no triangles");
console.log((performance.now() - start) / 1000);
