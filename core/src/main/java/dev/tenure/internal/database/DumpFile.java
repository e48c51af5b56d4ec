package dev.tenure.internal.database;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dump.DumpChecksum;
import dev.tenure.internal.database.dump.DumpOutline;
import dev.tenure.internal.database.dump.DumpRows;
import dev.tenure.internal.database.dump.DumpScript;
import dev.tenure.internal.database.h2.H2Script;
import dev.tenure.internal.database.postgres.dump.PostgresPrograms;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.GZIPInputStream;

/** Reads a dump file of PostgreSQL or H2 without loading it into a database. */
public record DumpFile(Path path) {
    private static final int TAR_MAGIC_AT = 257;

    /** Refuses a file that is no dump, or is seen not to be whole. */
    public DumpOutline read(DumpRows rows) {
        if (!Files.exists(path)) {
            throw new TenureException("There is no file " + path + ". Give the path of a dump.");
        }
        try {
            String start = Files.isDirectory(path) ? "PGDMP" : start();
            DumpScript script = new DumpScript(rows);
            boolean compared = start.startsWith(H2Script.HEADER + H2Script.COMPARED);
            if (start.startsWith("PGDMP") || start.startsWith("ustar", TAR_MAGIC_AT)) {
                DumpChecksum.check(path);
                compared = DumpChecksum.saysCompared(path);
                new PostgresPrograms()
                        .run(
                                "pg_restore",
                                List.of("--file=-", path.toAbsolutePath().toString()),
                                script::read);
            } else {
                // One that was saved again, even as UTF-16, would not restore.
                if (start.replace("\0", "").contains(H2Script.HEADER.strip())) {
                    H2Script.checkWhole(path);
                }
                try (InputStream in = Files.newInputStream(path)) {
                    script.read(start.startsWith("\u001f\u008b") ? new GZIPInputStream(in) : in);
                }
            }
            return script.outline(path, compared);
        } catch (IOException e) {
            throw new TenureException("Could not read " + path + ": " + e + ". Use another copy of the dump.", e);
        }
    }

    private String start() throws IOException {
        try (InputStream in = Files.newInputStream(path)) {
            return new String(in.readNBytes(512), StandardCharsets.ISO_8859_1);
        }
    }
}
