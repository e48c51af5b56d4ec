package dev.tenure.cli.internal;

import java.io.PrintWriter;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogManager;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;

/** Prints the library's warnings as plain lines, and drops the rest of its log. */
final class PlainLog extends Handler {
    private final PrintWriter err;

    PlainLog(PrintWriter err) {
        this.err = err;
    }

    /** For the whole process, so only its entry point may call it. */
    void install() {
        LogManager.getLogManager().reset();
        Logger.getLogger("").addHandler(this);
    }

    @Override
    public void publish(LogRecord entry) {
        if (entry.getLevel().intValue() >= Level.WARNING.intValue()) {
            err.println((entry.getLevel().equals(Level.WARNING) ? "Warning: " : "Error: ")
                    + new SimpleFormatter().formatMessage(entry));
        }
    }

    @Override
    public void flush() {
        err.flush();
    }

    @Override
    public void close() {
        flush();
    }
}
