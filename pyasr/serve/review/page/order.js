// The orders of utterances. Recordings have a `doubt` and a `fit` too.

export const byTime = (one, other) => one.start - other.start || one.end - other.end;

/** Drafts come first, by their doubt. What people wrote follows, with the worst fit first. */
export const byDoubt = (one, other) => (other.doubt ?? -1) - (one.doubt ?? -1) || (one.fit ?? 2) - (other.fit ?? 2);
