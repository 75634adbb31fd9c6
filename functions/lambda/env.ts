import * as v from 'valibot';

export const text = v.pipe(v.string(), v.nonEmpty());
export const count = v.pipe(v.string(), v.transform(Number), v.integer(), v.minValue(1));
export const json = <S extends v.GenericSchema>(schema: S) => v.pipe(v.string(), v.parseJson(), schema);

/** Reads environment variables. Called at start-up, so that a bad one stops the function before it serves. */
export function readEnv<E extends v.ObjectEntries>(entries: E): v.InferOutput<v.ObjectSchema<E, undefined>> {
  const parsed = v.safeParse(v.object(entries), process.env);
  if (parsed.success) return parsed.output;
  const causes = parsed.issues.map((issue) => `${v.getDotPath(issue)}: ${issue.message}`);
  throw new Error(`Invalid environment. ${causes.join('; ')}`);
}
