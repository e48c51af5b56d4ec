package dev.tenure.internal.dialect;

import dev.tenure.TenureException;
import dev.tenure.internal.model.TableName;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.zip.GZIPInputStream;

/** A dump of either database, read without one. */
public record DumpFile(Path path) {
    private static final int TAR_MAGIC_AT = 257;

    /** A value of a row, as the dump spells it once its quoting is undone. */
    public record Field(String text) {
        public long number() {
            return Long.parseLong(text);
        }

        public byte[] bytes() {
            if (text.startsWith("\\x")) {
                return HexFormat.of().parseHex(text.substring(2));
            }
            // Under bytea_output = escape, a byte is itself, a doubled backslash, or a backslash and three octal
            // digits.
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            int at = 0;
            while (at < text.length()) {
                int length = text.charAt(at) != '\\' ? 1 : text.charAt(at + 1) == '\\' ? 2 : 4;
                bytes.write(length == 4 ? Integer.parseInt(text, at + 1, at + 4, 8) : text.charAt(at));
                at += length;
            }
            return bytes.toByteArray();
        }
    }

    /** Takes the rows of a dump. Their fields are parsed only if it asks for them. */
    public interface Rows {
        void row(TableName table, Supplier<List<Field>> fields);
    }

    /**
     * What a dump holds besides rows.
     *
     * @param tables those that it creates
     * @param skipped those of them whose rows it is seen to leave out
     * @param parents the table that each partition is attached to
     * @param largeObjects how many pieces of large objects it holds
     * @param strayValues how many pieces of large values it holds without their rows
     * @param statistics for how many columns it holds the planner's statistics
     * @param gaps what else it is seen to leave out
     * @param compared whether Tenure wrote it, of a moment at which it saw that the shadows equal the live rows
     */
    public record Outline(
            Set<TableName> tables,
            Set<TableName> skipped,
            Map<TableName, TableName> parents,
            long largeObjects,
            long strayValues,
            long statistics,
            List<String> gaps,
            boolean compared) {
        /** The table itself, or the one that it is a partition of. */
        public TableName whole(TableName table) {
            TableName whole = table;
            for (int depth = 0; depth < parents.size(); depth++) {
                TableName parent = parents.get(whole);
                if (parent == null) {
                    break;
                }
                whole = parent;
            }
            return whole;
        }
    }

    /** Refuses a file that is no dump, or is seen not to be whole. */
    public Outline read(Rows rows) {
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
