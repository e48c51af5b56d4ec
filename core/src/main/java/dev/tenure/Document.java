package dev.tenure;

import java.io.Writer;
import java.nio.file.Path;

/** An export or a report. It is read from the database as it is written, and anew each time. */
public interface Document {
    /** How it is written. */
    enum Format {
        /** One page that needs no other file, and runs no script. */
        HTML,
        /** An object whose {@code format} is 1. */
        JSON,
        /** One line for each value or column. An apostrophe stands before whatever a spreadsheet would run as a formula. */
        CSV
    }

    /** Writes it and flushes the writer, which stays open. Encode it as UTF-8. If this throws, discard what was written. */
    void write(Format format, Writer out);

    /** Writes a new file that only its owner can read, and that appears only when it is whole. */
    void save(Format format, Path file);
}
