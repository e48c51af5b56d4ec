package dev.tenure.cli.internal;

import dev.tenure.internal.operations.host.Progress;
import java.io.PrintWriter;
import java.util.function.LongSupplier;

/** One line on a terminal, which is drawn again as work goes on and wiped before anything else is printed. */
final class ProgressBar implements Progress {
    private static final int CELLS = 24;
    private static final int LABEL = 32;
    private static final String WIPE = "\r\u001B[K";

    private final PrintWriter terminal;
    private String stage = "";
    private long done;
    private long total;

    ProgressBar(PrintWriter terminal) {
        this.terminal = terminal;
    }

    @Override
    public synchronized void advance(String now, long rows, LongSupplier count) {
        if (!now.equals(stage) || done >= total) {
            stage = now;
            done = 0;
            total = count.getAsLong();
        }
        done += rows;
        total = Math.max(Math.max(1, total), done);
        int full = (int) (CELLS * done / total);
        String label = stage.replaceAll("\\p{Cc}", " ");
        terminal.print(WIPE + label.substring(0, Math.min(LABEL, label.length())) + " [" + "#".repeat(full)
                + "-".repeat(CELLS - full) + "] " + done + "/" + total);
        terminal.flush();
    }

    synchronized void wipe() {
        if (!stage.isEmpty()) {
            stage = "";
            terminal.print(WIPE);
            terminal.flush();
        }
    }
}
