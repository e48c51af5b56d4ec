package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;

/** A row has a layout from a newer catalog than this work began with. Nothing has been written, so it can start again. */
public final class StaleCatalogException extends TenureException {

    private static final long serialVersionUID = 1L;

    public StaleCatalogException() {
        super("The policies changed while this work ran. Try again.");
    }
}
