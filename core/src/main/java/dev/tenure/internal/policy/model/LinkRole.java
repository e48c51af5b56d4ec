package dev.tenure.internal.policy.model;

/** What a child row is to the parent it points to. */
public enum LinkRole {
    /** A row in its own right. */
    PLAIN,
    /** More columns of the same entity, in a secondary or subclass table. */
    TWIN,
    /** A row of the parent's collection table or join table. */
    PART,
    /** A join-table row that belongs to the entity at its other end. */
    MENTION
}
