package dev.tenure.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.internal.database.DumpFile;
import dev.tenure.support.Programs;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** The line by which a dump says that its shadows were compared with the live rows. */
class DumpMarkTest {
    private static boolean saysCompared(String file) {
        return new DumpFile(Path.of("src/test/resources", file))
                .read((table, fields) -> {})
                .compared();
    }

    @Test
    void h2ScriptHasItAndAnOlderOneDoesNot() {
        assertThat(saysCompared("compared-1/backup.h2")).isTrue();
        assertThat(saysCompared("format-1/backup.h2")).isFalse();
    }

    @Test
    void postgresDumpHasIt() {
        Programs.require("pg_restore");
        assertThat(saysCompared("compared-1/backup.dump")).isTrue();
    }
}
