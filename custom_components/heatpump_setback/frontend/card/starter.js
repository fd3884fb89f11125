// Makes the schedule helper for a starter week. Only an administrator's browser can.

const hours = (helper) =>
  JSON.stringify(
    Object.keys(helper)
      .filter((key) => key.endsWith("day"))
      .sort()
      .map((day) => helper[day].map((block) => [block.from, block.to, block.data])),
  );

async function makeHelpers() {
  const { conn } = await window.hassConnection;
  const ask = (type, fields) => conn.sendMessagePromise({ ...fields, type });
  if (!(await ask("auth/current_user")).is_admin) return;
  for (const { entry_id, helper } of await ask("heatpump_setback/starter/claim")) {
    // A page that was closed halfway may have left the very same helper behind.
    const left = (await ask("schedule/list")).find(
      (other) => other.name === helper.name && hours(other) === hours(helper),
    );
    const { id } = left ?? (await ask("schedule/create", helper));
    await ask("heatpump_setback/starter/adopt", { entry_id, schedule_id: id });
  }
}

// The week runs without its helper, and the next page load tries again.
customElements
  .whenDefined("home-assistant")
  .then(makeHelpers)
  .catch((error) => console.warn("Heat Pump Set-back could not make its schedule helper", error));
