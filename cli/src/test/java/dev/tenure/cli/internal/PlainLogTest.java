package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import org.junit.jupiter.api.Test;

class PlainLogTest {
    @Test
    void warningsArePlainLinesAndTheRestIsDropped() {
        StringWriter err = new StringWriter();
        PlainLog log = new PlainLog(new PrintWriter(err));
        log.publish(new LogRecord(Level.INFO, "Upgraded."));
        log.publish(new LogRecord(Level.WARNING, "Look."));
        assertThat(err.toString().lines()).containsExactly("Warning: Look.");
    }
}
