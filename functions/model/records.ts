// What is stored, under the stored attribute names. Times are epoch milliseconds.

export interface SessionRecord {
  readonly session_id: string;
  readonly user_id: string;
  readonly created_at: number;
  readonly expires_at: number;
  readonly request_id: string;
  readonly ip?: string;
  readonly user_agent?: string;
  readonly device_id?: string;
}

/** Who ended something, when and why. As a cut-off, it ends every session begun up to `revoked_at`. */
export interface Revocation {
  readonly revoked_at: number;
  readonly revoked_by: string;
  readonly reason?: string;
  readonly request_id: string;
}

export interface Flag extends Revocation {
  readonly session_id: string;
  readonly user_id: string;
}

/** What a complete read of one session ID found. */
export interface SessionState {
  readonly session?: SessionRecord;
  readonly flag?: Flag;
}

/** What a complete read of one user found. */
export interface UserState {
  readonly tenantExists: boolean;
  /** The user's own cut-off and the tenant's, where they exist. */
  readonly cutoffs: readonly Revocation[];
}
