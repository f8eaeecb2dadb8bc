// Checks the facts of one person's entries against their earlier entries. It follows muhur_oracle/ledger's indexes.py,
// home.py, homes.py and scores.py rule for rule, but stops at the first fault. Times are in microseconds.
import { False } from "./receipt.js";

const HOUR = 3600e6;
const DAY = 24 * HOUR;
const ZONES = 14 * HOUR;
const [READING, REJUDGED, ENROLLED] = ["meter.reading", "meter.rejudged", "citizen.enrolled"];
const [HISTORY, VERDICT, SCORE] = ["meter.history", "inspection.verdict", "credit.scored"];
const EVENTS = ["event", "payment"];
const IMPORTED = ["import", "usage"];
const FROM_A_READING = ["photo", "typed"];
const BY_AN_INSPECTOR = ["inspection", "correction"];
const ANY = [...IMPORTED, ...FROM_A_READING, ...BY_AN_INSPECTOR, "enrolment", "swap", "move_out"];
// For each kind of entry that may rewrite a history: the fields that it may change, and the sources it may remove.
const CAUSES = new Map([
  ["meter.corrected", [["m3", "at"], ANY]],
  ["meter.changed", [["wheels"], []]],
  ["meter.swapped", [["meter", "wheels"], []]],
  ["meter.swap_undone", [["meter", "wheels"], ["swap"]]],
  ["meter.drop", [[], FROM_A_READING]],
  ["citizen.stayed", [[], ["move_out"]]],
  ["citizen.cancelled", [[], ANY]],
  [VERDICT, [[], BY_AN_INSPECTOR]],
  ["inspection.undone", [[], BY_AN_INSPECTOR]],
]);
const OF_A_HOME = [
  ...[READING, REJUDGED, ENROLLED, HISTORY, ...CAUSES.keys()],
  ...["meter.absence", "inspection.missed", "wallet.replacement", "wallet.displaced"],
];

export class Person {
  home = null;
  findings = [];
  compared = 0; // Decisions whose facts were compared with earlier entries.
  untied = 0;
  #about = null;
  #hasTied = false;
  #bills = new Map();
  #photos = new Set();
  #scores = new Map();

  // Throws `False` for an entry that disagrees with those before it.
  follow({ index, envelope, facts: { value } }, leaf) {
    const { kind } = envelope;
    const facts = value !== null && typeof value === "object" && !Array.isArray(value) ? value : {};
    const tie = EVENTS.includes(kind) ? facts.values?.["@about"] : facts.about;
    const isTied = typeof tie === "string";
    const sealed = { ...envelope, index, leaf, isTied, about: isTied ? tie : envelope.subject };
    this.#hasTied ||= isTied;
    if (!isTied) this.untied++;
    if ((isTied || kind === ENROLLED) && (this.#about ??= sealed.about) !== sealed.about) throw new False("otherPerson");
    const mustBeTied = [...OF_A_HOME, ...EVENTS, SCORE].includes(kind) || kind.startsWith("lira.");
    if (this.#hasTied && !isTied && mustBeTied) throw new False("otherPerson");
    try {
      if (kind === SCORE) this.#followScore(sealed, facts);
      else if (OF_A_HOME.includes(kind)) this.#followHome(sealed, facts);
    } catch (error) {
      if (error instanceof False) throw error;
      if (isTied) throw new False("badFacts"); // Older releases promised no form for most kinds.
    }
  }

  #followScore({ about, outcome }, facts) {
    const [account, previous] = [String(need(facts.account)), need(facts.previous)];
    const last = this.#scores.get(account);
    this.#scores.set(account, { about, day: need(outcome.day), score: need(outcome.score) });
    const follows = last ? last.about === about && previous === last.score && outcome.day > last.day : previous === null;
    if (!follows) throw new False("otherScore");
    this.compared++;
  }

  #followHome(sealed, facts) {
    const { kind, isTied } = sealed;
    if (kind === ENROLLED) this.home ??= new Home(!isTied);
    if (kind === READING) this.#checkFirst(sealed, facts);
    const home = sealed.about === this.#about ? this.home : null;
    if (!home) {
      if (isTied && (sealed.judge || kind === HISTORY)) throw new False("entryMissing");
      return;
    }
    if (CAUSES.has(kind)) home.noteCause(sealed, facts);
    if (kind === HISTORY) home.revise(sealed, facts);
    else if (kind === READING || kind === REJUDGED) this.#judgeReading(sealed, facts, home);
    else if (kind === VERDICT && isTied && sealed.judge) this.#judgeVerdict(sealed, facts, home);
    else if (kind === "meter.absence") home.noteAbsence(facts);
    else if (kind === "inspection.missed") home.noteMissed(facts);
    else if (kind === ENROLLED) home.wallets.push(need(facts.wallet));
    else if (kind === "wallet.replacement" && sealed.outcome.result === "completed") home.wallets.push(need(facts.new_wallet));
  }

  #checkFirst(sealed, { bill, photo }) {
    if (this.#bills.has(String(need(bill)))) throw new False("judgedTwice");
    this.#bills.set(String(bill), sealed.about);
    if (this.#photos.has(photo) && isCritical(sealed)) this.#pointOut("photo_judged_twice", sealed);
    if (photo) this.#photos.add(photo);
  }

  #judgeReading(sealed, facts, home) {
    const reading = markOf(facts.reading);
    if (!sealed.isTied) {
      home.wasJudged = true;
      if (sealed.kind === READING) home.olderReadings.push(reading);
      return;
    }
    home.checkWallet(need(facts.wallet));
    if (sealed.kind === REJUDGED) {
      const first = this.#bills.get(String(need(facts.bill)));
      if (first === undefined || (first !== sealed.about && !home.isOlder)) throw new False("entryMissing");
      home.checkReading(facts, need(facts.index));
      home.wasJudged = true;
    } else {
      const [own, ...others] = facts.indexes.map(indexOf);
      const isNew = !home.rows.has(own.id) && FROM_A_READING.includes(own.source) && !own.isBreak;
      if (others.length || !isNew || facts.removed?.length || !isSame(own, reading)) throw new False("rewritten");
      home.checkReading(facts, own.id);
      this.#noteRewriting(sealed, home, isCritical(sealed));
      home.wasJudged = true;
      home.revise(sealed, facts);
    }
    this.compared++;
  }

  #judgeVerdict(sealed, facts, home) {
    home.checkWallet(need(facts.wallet));
    if (!("revision" in facts) && home.isOlder) return; // It was offered for signing before the upgrade.
    const [isCurrent, isFraud] = [home.checkVerdict(facts), sealed.outcome.result === "fraud"];
    if (isFraud && !isCurrent) this.#pointOut("outdated_history", sealed);
    this.#noteRewriting(sealed, home, isFraud);
    this.compared++;
  }

  #noteRewriting(sealed, { rewrittenAt }, isPenalty) {
    if (isPenalty && rewrittenAt !== null && moment(sealed.time) - rewrittenAt < 7 * DAY) this.#pointOut("history_rewritten", sealed);
  }

  #pointOut(code, { index }) {
    this.findings.push({ code, index });
  }
}

class Home {
  wallets = [];
  rows = new Map();
  olderReadings = [];
  wasJudged = false;
  rewrittenAt = null;
  #revision = 0;
  #inspected = null;
  #undoing = [];
  #causes = new Map();
  #corrected = new Map();
  #absences = new Map();
  #missed = new Map();

  constructor(isOlder) {
    this.isOlder = isOlder;
  }

  noteCause({ kind, outcome, leaf, isTied }, facts) {
    if (kind === "meter.drop" && outcome.result !== "declined") return;
    this.olderReadings = [];
    if (!isTied) return;
    const isCorrection = kind === "meter.corrected";
    this.#causes.set(leaf, [kind, isCorrection ? need(facts.index) : null]);
    if (isCorrection) this.#corrected.set(facts.index, need(facts.after));
    if (kind === VERDICT) this.#inspected = [leaf, facts.real?.index];
  }

  noteAbsence(facts) {
    const [first, last] = [facts.first_day, facts.last_day].map((day) => moment(`${day}T00:00:00Z`));
    this.#absences.set(need(facts.absence), [first, last + DAY]);
    if (last < first) this.#absences.delete(facts.absence);
  }

  noteMissed({ inspection, counts = true }) {
    this.#missed.set(need(inspection), (this.#missed.get(inspection) ?? 0) + counts);
  }

  checkWallet(wallet) {
    if (wallet !== null && !this.isOlder && !this.wallets.includes(wallet)) throw new False("otherWallet");
  }

  revise(sealed, facts) {
    const [given, removed, before] = [facts.indexes.map(indexOf), facts.removed ?? [], new Map(this.rows)];
    if (need(facts.revision) !== ++this.#revision) throw new False("entryMissing");
    for (const [id, row] of [...given.map((index) => [index.id, index]), ...removed.map((id) => [id])]) {
      this.#undoing.push([this.#revision, id, this.rows.get(id)]);
      if (row) this.rows.set(id, row);
      else this.rows.delete(id);
    }
    const added = given.filter((index) => !before.has(index.id));
    const isCarriedOver = this.isOlder && this.#revision === 1;
    const isExpected = isCarriedOver || sealed.kind !== HISTORY || this.#isInspectors(facts, given, added);
    if (this.wasJudged && !isExpected) this.rewrittenAt = moment(sealed.time);
    const isInvented = (index) => FROM_A_READING.includes(index.source) && !this.#corrected.has(index.id);
    if (!isExpected && added.some(isInvented)) throw new False("rewritten");
    this.#checkCause(facts.cause, given, removed.map((id) => need(before.get(id))), before);
    this.#checkCorrections();
    const rows = [...this.rows.values()];
    const isKept = (reading) => rows.some((row) => row.at === reading.at && row.m3 === reading.m3);
    if (!this.olderReadings.splice(0).every(isKept)) throw new False("rewritten");
  }

  checkReading(facts, ownId) {
    this.#checkCorrections();
    const [reading, ordered] = [markOf(facts.reading), this.inOrder()];
    const history = beforeAReading(ordered, reading.at, ownId);
    const isOwnOther = this.rows.has(ownId) && !isSame(this.rows.get(ownId), reading);
    const isInspectedOther = momentOrNull(facts.inspected_at ?? null) !== lastInspected(ordered, reading.at);
    if (!areSame(facts.history.map(markOf), history) || isOwnOther || isInspectedOther) throw new False("otherHistory");
    const spans = (facts.absences ?? []).map(({ start, end }) => [moment(start), moment(end)]);
    const declared = [...this.#absences.values()];
    const within = declared.filter(([first, end]) => history.length && history[0].at < end - ZONES && first + ZONES < reading.at);
    const areAmong = (some, all) => some.every((one) => all.some((other) => isNear(one, other)));
    if (!areAmong(spans, declared) || !areAmong(within, spans)) throw new False("otherAbsence");
  }

  // Returns whether the history still was the same when the verdict was sealed as when it was signed.
  checkVerdict(facts) {
    if (need(facts.finding) === "access_refused") {
      const counted = need(facts.refused_visits) + (facts.absent_visits ?? 0);
      if (counted > (this.#missed.get(need(facts.inspection)) ?? 0)) throw new False("otherVisits");
      return true;
    }
    const [seenAt, real, revision] = [moment(facts.visited_at), need(facts.real) && markOf(facts.real), need(facts.revision)];
    if (!(revision >= 0 && revision <= this.#revision) || (real && real.at !== seenAt)) throw new False("otherHistory");
    const [history, since] = beforeAVerdict(this.inOrder(revision), seenAt, real);
    const said = momentOrNull(facts.since);
    // Tampering counts from an earlier finding of tampering too, which leaves no index.
    const isSinceOther = said !== since && (real || said === null || (since !== null && said < since));
    if (!areSame(facts.history.map(markOf), history) || isSinceOther) throw new False("otherHistory");
    return areSame(beforeAVerdict(this.inOrder(), seenAt, real)[0], history);
  }

  inOrder(revision = Infinity) {
    const rows = new Map(this.rows);
    for (const [, id, before] of this.#undoing.filter(([changedIn]) => changedIn > revision).reverse()) rows.set(id, before);
    return [...rows.values()].filter(Boolean).sort((a, b) => a.at - b.at || a.meter - b.meter || a.id - b.id);
  }

  #isInspectors({ cause, removed }, given, added) {
    const [leaf, m3] = this.#inspected ?? [];
    this.#inspected = null;
    const isOne = given.length === 1 && added.length === 1 && !removed?.length;
    return isOne && cause === leaf && BY_AN_INSPECTOR.includes(added[0].source) && [undefined, added[0].m3].includes(m3);
  }

  #checkCause(leaf, given, removed, before) {
    const changes = given.flatMap((index) => {
      const old = before.get(index.id);
      const names = old ? ["at", "meter", "m3", "wheels", "source"].filter((name) => old[name] !== index[name]) : [];
      return names.map((name) => [old, name]);
    });
    if (!changes.length && !removed.length) return;
    // An older release tied its verdicts to no home, and one of them can be overturned later.
    if (!this.#causes.has(leaf) && !(this.isOlder && leaf)) throw new False("rewritten");
    const [kind, corrected] = this.#causes.get(leaf) ?? [VERDICT, null];
    const [mayChange, mayRemove] = CAUSES.get(kind);
    this.#causes.delete(leaf);
    const isMeant = (index) => corrected === null || corrected === index.id;
    // Indexes that were worked out from bills move with the one that they were counted from.
    const areChangesAllowed = changes.every(([old, name]) => mayChange.includes(name) && (isMeant(old) || old.source === "usage"));
    if (!areChangesAllowed || !removed.every((old) => isMeant(old) && mayRemove.includes(old.source))) throw new False("rewritten");
  }

  #checkCorrections() {
    for (const [id, after] of this.#corrected) {
      const index = this.rows.get(id);
      if (need(after.void) ? index : !(index?.m3 === need(after.m3) && index.at === moment(after.at))) throw new False("correctionIgnored");
    }
    this.#corrected.clear();
  }
}

/* Reading facts. Whatever is not in its form throws a `TypeError`. */

function need(value) {
  if (value === undefined) throw new TypeError();
  return value;
}

// `Date` keeps only milliseconds, and two indexes can be one microsecond apart.
function moment(text) {
  const [, whole, fraction = "", zone] = text.match(/^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/);
  const milliseconds = Date.parse(whole + zone);
  if (Number.isNaN(milliseconds)) throw new TypeError();
  return milliseconds * 1000 + Number(fraction.padEnd(6, "0").slice(0, 6));
}

function indexOf(row) {
  const [at, meter, id, m3, wheels, source, isBreak] = row;
  const types = row.map((value) => typeof value).join();
  if (types !== "string,number,number,number,number,string,boolean" || wheels < 1 || wheels > 12) throw new TypeError();
  return { at: moment(at), meter, id, m3, wheels, source, isBreak };
}

const momentOrNull = (text) => (text === null ? null : moment(text));
const markOf = (point) => ({ at: moment(point.at), meter: need(point.meter), m3: need(point.index), wheels: need(point.wheels) });
const isSame = (one, other) => ["at", "meter", "m3", "wheels"].every((name) => one[name] === other[name]);
const areSame = (some, others) => some.length === others.length && some.every((one, place) => isSame(one, others[place]));
const isNear = (one, other) => Math.abs(one[0] - other[0]) <= ZONES && Math.abs(one[1] - other[1]) <= ZONES;
const isCritical = ({ outcome }) => outcome.level === "critical";

/* The history that judges are given */

// To judges the meter starts anew at an inspector's correction and at a break, as after a swap.
function marks(ordered) {
  const [found, runs] = [[], new Map()];
  let follows = null;
  for (const index of [...ordered].reverse()) {
    let run = runs.get(index.meter) ?? index.meter;
    if (follows?.meter === index.meter && (follows.source === "correction" || follows.isBreak)) {
      runs.set(index.meter, -2 * follows.id - 1);
      run = follows.source === "correction" ? -2 * follows.id : runs.get(index.meter);
    }
    found.push({ ...index, meter: run });
    follows = index;
  }
  return found.reverse();
}

// From the last point that is older than this time.
const from = (points, oldest) => points.slice(Math.max(0, points.filter((point) => point.at < oldest).length - 1));

function beforeAReading(ordered, readAt, ownId) {
  const end = ordered.findIndex((index) => index.at > readAt || index.id === ownId);
  const earlier = marks(end < 0 ? ordered : ordered.slice(0, end));
  return from(earlier, earlier.at(-1)?.at - 900 * DAY);
}

function lastInspected(ordered, upTo) {
  return ordered.findLast((index) => BY_AN_INSPECTOR.includes(index.source) && index.at <= upTo)?.at ?? null;
}

function beforeAVerdict(ordered, seenAt, found) {
  const known = withoutSlips(ordered.filter((index) => index.at <= seenAt), found);
  const [since, points] = [lastInspected(known, seenAt), marks(known)];
  return [from(points, Math.min(seenAt - 800 * DAY, since ?? points[0]?.at ?? seenAt)), since];
}

// Leaves out an inspector's index that was below the one before, if the next figure does not bear it out.
function withoutSlips(known, found) {
  return known.filter((index, place) => {
    const [before, next] = [known[place - 1], known[place + 1]];
    const after = [next, found].find((point) => point?.meter === index.meter);
    if (!BY_AN_INSPECTOR.includes(index.source) || before?.meter !== index.meter || !after) return true;
    return !(turned(before.m3, index.m3, index.wheels) < 0 && turned(before.m3, after.m3, index.wheels) >= 0);
  });
}

function advance(before, after, wheels) {
  const span = 10 ** wheels;
  return after < before && before * 10 >= span * 9 && after * 10 < span ? after + span - before : after - before;
}

function turned(before, after, wheels) {
  const back = advance(after, before, wheels);
  return back > 0 && after > before ? -back : advance(before, after, wheels);
}
