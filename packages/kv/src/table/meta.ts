/** What the manifest records of a table. */
export interface TableMeta {
  number: number;
  sizeBytes: number;
  /** Also in the table's footer, so that another table under this name is noticed. */
  digest: number;
  minSequence: number;
  maxSequence: number;
  entryCount: number;
  tombstoneCount: number;
  /** Entries that are not the newest of their key, kept for snapshots. */
  shadowedCount: number;
  /** The table holds nothing that a range tombstone up to this sequence number hides. */
  purgedSequence: number;
  smallest: Uint8Array;
  largest: Uint8Array;
  /** An encrypted table's key is derived from it, so no other table can pass for this one. */
  salt?: Uint8Array;
}
