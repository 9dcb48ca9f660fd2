// The history that `serve` keeps: the share of each day that was kept, and each lapse.

const HISTORY_POLL_MS = 5000;
const DAY_PARTS = { kept: "kept_share", lapse: "lapse_share", unknown: "unknown_share" };

function dayRow(day) {
  const parts = Object.entries(DAY_PARTS).filter(([, key]) => day[key] > 0);
  const bars = parts.map(([kind, key]) => {
    const bar = element("span", kind);
    bar.style.flexGrow = 1000 * day[key];
    return bar;
  });
  return element("li", "", element("time", "", day.date), element("div", "", ...bars), element("b", "", day.kept));
}

function eventRow({ when, text, lapse }) {
  const words = element("p", "", element("time", "", when), text);
  if (lapse === null) return element("li", "unknown", words);
  const link = Object.assign(element("a", "", "Replay"), { href: `replay?lapse=${lapse}`, target: "_blank" });
  return element("li", "", words, link);
}

/** Rows that have not changed stay in place, so that a finger or the focus on one is not lost. */
function showRows(list, items, rowOf) {
  items.forEach((item, at) => {
    const [old, key] = [list.children[at], JSON.stringify(item)];
    if (old?.dataset.key === key) return;
    const row = rowOf(item);
    row.dataset.key = key;
    old ? old.replaceWith(row) : list.append(row);
  });
  while (list.children.length > items.length) list.lastChild.remove();
}

async function showHistory() {
  try {
    const answer = await fetch(`history?days=${byId("history-span").value}`);
    const { note, days, events } = await answer.json();
    byId("history-note").textContent = note;
    showRows(byId("days"), days.reverse(), dayRow);
    showRows(byId("lapses"), events, eventRow);
  } catch (error) {
    console.warn(error);
  }
}

byId("history-span").addEventListener("change", showHistory);
(async function keepShowing() {
  await showHistory();
  setTimeout(keepShowing, HISTORY_POLL_MS);
})();
