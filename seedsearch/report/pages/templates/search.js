"use strict";
// Users' text reaches the page through textContent and title alone.
const { columns, steps, similar } = JSON.parse(document.getElementById("conventions").textContent);
const SIMILAR = new Set(similar);
const GRADES = [50, 80, 200, 500]; // bits
const LANES = 50;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function parseHits(query) {
  return query.hits.map(([name, description, targetLength, ...lines]) =>
    lines.map((line) => {
      const cells = line.split("\t").map((cell, i) => [columns[i], cell]);
      return { name, description, targetLength, ...Object.fromEntries(cells) };
    }),
  );
}

function queryRow(query, alignment) {
  if (alignment.qseq !== undefined) return alignment.qseq;
  let row = "";
  let place = alignment.qstart - 1;
  for (const [, count, operation] of alignment.cigar.matchAll(/(\d+)(\D)/g)) {
    const hasLetters = "MI".includes(operation);
    row += hasLetters ? query.sequence.slice(place, (place += +count)) : "-".repeat(count);
  }
  return row;
}

function alignmentText(query, alignment, characters) {
  const { qstart, qend, sstart, send, qframe, sframe } = alignment;
  const [upper, lower] = [queryRow(query, alignment), alignment.sseq];
  const sides = [
    { name: "query ", row: upper, next: +qstart, step: steps[0] * (qframe < 0 ? -1 : 1) },
    { name: "target", row: lower, next: +sstart, step: steps[1] * (sframe < 0 ? -1 : 1) },
  ];
  const digits = String(Math.max(qstart, qend, sstart, send)).length;
  const width = Math.min(100, Math.max(10, 10 * Math.floor((characters - 2 * digits - 9) / 10)));
  const mark = (a, b) => (a === b ? "|" : SIMILAR.has(a + b) ? "+" : " ");
  const blocks = [];
  for (let start = 0; start < upper.length; start += width) {
    const pieces = sides.map((side) => side.row.slice(start, start + width));
    const lines = sides.map((side, i) => {
      const first = String(side.next).padStart(digits);
      const [gaps, skips, rereads] = Array.from("-\\/", (sign) => pieces[i].split(sign).length - 1);
      side.next += side.step * (pieces[i].length - gaps - skips - rereads);
      side.next += Math.sign(side.step) * (skips - rereads);
      return `${side.name} ${first} ${pieces[i]} ${side.next - Math.sign(side.step)}`;
    });
    const marks = Array.from(pieces[0], (letter, i) => mark(letter, pieces[1][i])).join("");
    blocks.push([lines[0], " ".repeat(digits + 8) + marks, lines[1]].join("\n"));
  }
  return blocks.join("\n\n");
}

// A frameshift's sign, \ for a skipped base and / for one that is read again, stands out.
function withShiftsMarked(text) {
  return text.split(/([\\/])/).map((part, i) => (i % 2 ? element("mark", {}, part) : part));
}

function detailRow(query, alignment, pixels) {
  const { score, nident, positive, gaps, length, qframe, sframe } = alignment;
  const facts = [`Score ${score}`, `identities ${nident}/${length}`];
  if (SIMILAR.size) facts.push(`positives ${positive}/${length}`);
  facts.push(`gaps ${gaps}/${length}`);
  if (alignment.frameshifts > 0) facts.push(`frameshifts ${alignment.frameshifts}`);
  if (steps[0] === 3) facts.push(`query frame ${qframe}`);
  if (steps[1] === 3) facts.push(`target frame ${sframe}`);
  else if (sframe < 0) facts.push("minus strand");
  facts.push(`target length ${alignment.targetLength}`);
  if (alignment.verified !== "true") facts.push("unverified");
  const text = alignmentText(query, alignment, (pixels - 16) / 8);
  const content = element(
    "div",
    {},
    element("p", {}, alignment.description),
    element("p", { className: "faint" }, facts.join(", ")),
    element("pre", {}, ...(alignment.frameshifts > 0 ? withShiftsMarked(text) : [text])),
  );
  return element("tr", { className: "detail" }, element("td", { colSpan: 8 }, content));
}

function tableRow(query, alignment) {
  const { name, description, evalue, bitscore, qstart, qend, sstart, send } = alignment;
  const shares = [`${alignment.short_pident}%`, `${alignment.qcovhsp}%`];
  const numbers = [evalue, bitscore, ...shares, `${qstart}–${qend}`, `${sstart}–${send}`];
  const button = element("button", { className: "plain", ariaExpanded: "false" }, name);
  const shifts = `${alignment.frameshifts} frameshift${alignment.frameshifts > 1 ? "s" : ""}`;
  const marks = alignment.frameshifts > 0 ? [" ", element("mark", {}, shifts)] : [];
  const row = element(
    "tr",
    {},
    element("td", {}, button, ...marks),
    ...numbers.map((text) => element("td", { className: "number" }, text)),
    element("td", { className: "description", title: description }, description),
  );
  button.onclick = () => {
    const unfold = button.ariaExpanded === "false";
    button.ariaExpanded = String(unfold);
    if (unfold) row.after(detailRow(query, alignment, row.closest(".scrolls").clientWidth));
    else row.nextSibling.remove();
  };
  return row;
}

function ruler(length) {
  const rough = Math.max(1, length / (innerWidth < 600 ? 3 : 8));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = [element("span", {}, "1")];
  for (let place = Math.max(2, step); place < length - step; place += step) {
    const style = `left: ${(100 * (place - 1)) / length}%`;
    ticks.push(element("span", { style }, place.toLocaleString("en")));
  }
  ticks.push(element("span", {}, length.toLocaleString("en")));
  return element("div", { className: "ruler" }, ...ticks);
}

function bar(query, alignment) {
  const { name, description, evalue, bitscore, qstart, qend, row } = alignment;
  const [low, high] = [Math.min(qstart, qend) - 1, Math.max(qstart, qend)];
  return element("a", {
    className: `grade${GRADES.filter((least) => bitscore >= least).length}`,
    style: `left: ${(100 * low) / query.length}%; width: ${(100 * (high - low)) / query.length}%`,
    title: `${name} ${description}\n${bitscore} bits, E-value ${evalue}, query ${qstart}–${qend}`,
    onclick() {
      const button = row.querySelector("button");
      if (button.ariaExpanded === "false") button.click();
      row.scrollIntoView();
      button.focus();
    },
  });
}

function map(query, hits) {
  const lanes = hits.slice(0, LANES).map((hit) => {
    const lane = element("div", { className: "lane" });
    // Backward, so that a better alignment is drawn over a worse one.
    for (let i = hit.length - 1; i >= 0; i--) lane.append(bar(query, hit[i]));
    return lane;
  });
  const keys = [0, ...GRADES].map((least, i) => {
    const range = i === GRADES.length ? `≥ ${least}` : i ? `${least}–${GRADES[i]}` : `< ${GRADES[0]}`;
    return element("span", {}, element("i", { className: `grade${i}` }), range);
  });
  const which = hits.length > LANES ? `The best ${LANES} hits` : "Hits";
  const caption = element("figcaption", {}, `${which} along the query, by bit score:`, ...keys);
  return element("figure", {}, ruler(query.length), ...lanes, caption);
}

const dataOf = (section) => JSON.parse(section.querySelector("script").textContent);

function fill(section) {
  if (!section.open || section.querySelector("table")) return;
  const query = dataOf(section);
  const hits = parseHits(query);
  if (!hits.length) return;
  const table = document.getElementById("table").content.cloneNode(true);
  const body = table.querySelector("tbody");
  for (const alignment of hits.flat()) body.append((alignment.row = tableRow(query, alignment)));
  section.append(map(query, hits), table);
}

document.addEventListener("DOMContentLoaded", () => {
  const sections = [...document.querySelectorAll("details")];
  const count = document.getElementById("count");
  const summary = (count.textContent = document.getElementById("summary").textContent);
  for (const section of sections) {
    section.addEventListener("toggle", () => fill(section));
    fill(section);
  }
  let texts;
  document.getElementById("filter").addEventListener("input", ({ target }) => {
    texts ??= sections.map((section) => {
      const names = dataOf(section).hits.map(([name, description]) => `${name} ${description}`);
      return [section.querySelector("summary").textContent, ...names].join("\n").toLowerCase();
    });
    const wanted = target.value.trim().toLowerCase();
    sections.forEach((section, i) => (section.hidden = !texts[i].includes(wanted)));
    const shown = sections.filter((section) => !section.hidden).length;
    count.textContent = wanted ? `${shown} of ${sections.length} queries` : summary;
  });
});
