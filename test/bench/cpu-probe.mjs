// Loaded into a server, so that its parent can ask for its CPU time, or for its live heap.
process.on('message', (wanted) => {
  if (wanted === 'heap') globalThis.gc();
  const { user, system } = process.cpuUsage();
  process.send({ cpuMs: (user + system) / 1000, heap: wanted === 'heap' && process.memoryUsage().heapUsed });
});
process.on('disconnect', () => process.exit());
