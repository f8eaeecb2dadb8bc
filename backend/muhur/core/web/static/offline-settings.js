// What the server tells the scripts that work with no signal.
import { storing } from "./pending.js";

const settings = JSON.parse(document.getElementById("offline").textContent);
const named = document.querySelector("[data-manifest]")?.dataset.manifest;
if (named) storing(() => localStorage.setItem("muhur.manifest", named));

export { staff } from "./page.js";
export const { timeZone } = settings;
export const manifest = named ?? localStorage.getItem("muhur.manifest");

export const fill = (sentence, values) => sentence.replace(/\{(\w+)\}/g, (_, name) => values[name]);

export const say = (name, values) => fill(settings.words[name], values);

export const showTime = (time) =>
  new Date(time).toLocaleString(document.documentElement.lang === "tr" ? "tr" : "en-GB", {
    timeZone, day: "numeric", month: "short", hour: "2-digit", minute: "2-digit",
  });

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}
