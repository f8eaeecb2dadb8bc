// What the server tells every page: the chain, the id of the member of staff, and sentences in the visitor's language.
export const { chain, staff, words } = JSON.parse(document.getElementById("settings").textContent);

// Something to tell the visitor, beside a field where there is one.
export class Trouble extends Error {
  constructor(message, field) {
    super(message);
    this.field = field;
  }
}

export const say = (name, values = {}) => words[name].replace(/\{(\w+)\}/g, (_, key) => values[key]);

export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
