// Dates, nights and closed hours. Times are handled as UTC, so that the reader's own zone changes nothing.
const { calendar } = data;
const HOUR_MS = 3600000, startMs = calendar && Date.parse(`${calendar.start}Z`);

// How far the wall clock has been put forward since hour 0.
const clockGain = (hour) => calendar?.clockChanges.findLast(([from]) => from <= hour)?.[1] ?? 0;
const momentAt = (hour) => new Date(startMs + Math.round((hour + clockGain(hour)) * HOUR_MS));
const timeText = (hour) => momentAt(hour).toISOString().slice(11, 16);
const dateText = (hour) => momentAt(hour).toUTCString().slice(0, 11).replace(/, 0?/, " ");
const closureOf = (site) => calendar.closures[calendar.closureOf[site]];

const during = ({ spells, period }, hour) => spells.some(([from, to]) => from <= hour % period && hour % period < to);

function spellsBetween({ spells, period }, start, end) {
  const found = [];
  for (let lap = Math.floor(start / period) * period; lap < end; lap += period) {
    for (const [from, to] of spells) {
      if (lap + to <= start || lap + from >= end) continue;
      if (found.at(-1)?.[1] === lap + from) found.at(-1)[1] = lap + to;
      else found.push([lap + from, lap + to]);
    }
  }
  return found;
}

// The hour of a midnight on a Monday, at or before hour 0. Day 0 of Unix time is a Thursday.
const firstMonday = () => -((((startMs / HOUR_MS + 72) % 168) + 168) % 168);
