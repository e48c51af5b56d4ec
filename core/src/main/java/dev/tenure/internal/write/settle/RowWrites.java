package dev.tenure.internal.write.settle;

/** What the statements of a transaction have said of one noted row. */
public final class RowWrites {
    private boolean inserted;
    private boolean updated;
    private boolean deleted;
    private boolean replaced;
    private boolean confirmed;
    private boolean included;

    /** After a delete, it is a new row under an old key. */
    public void insert() {
        inserted = true;
        replaced |= deleted;
    }

    /** The transaction then holds the row's lock. */
    public void update() {
        updated = true;
    }

    public void delete() {
        deleted = true;
    }

    /** Says that no statement named the row, and settling has added it to the notes. */
    void include() {
        included = true;
    }

    /** Takes the row as it is about to be written. That confirms the note if it has changed in the way that was noted. */
    void confirm(RowChange change) {
        confirmed |= change.inserted() ? inserted : change.deleted() ? deleted : change.changed();
    }

    boolean isInserted() {
        return inserted;
    }

    boolean isDeleted() {
        return deleted;
    }

    boolean isWritten() {
        return inserted || updated;
    }

    boolean isReplaced() {
        return replaced;
    }

    boolean isIncluded() {
        return included;
    }

    boolean isConfirmed() {
        return confirmed;
    }
}
