package dev.tenure.internal.database.dump;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.database.model.TableName;
import jakarta.annotation.Nullable;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds the tables and rows in the SQL that pg_dump or H2 writes. It holds one statement or row in memory at a time, so
 * a dump can be of any size.
 */
public final class DumpScript {
    private static final Pattern OPENING = Pattern.compile("--|['\";]|(?<![\\w$])\\$(?:[A-Za-z_]\\w*+)?\\$");
    private static final Pattern ESCAPE = Pattern.compile("\\\\(.)");
    private static final Pattern STATISTICS =
            Pattern.compile("SELECT .{0,30}pg_restore_(?:attribute|extended)_stats\\(");
    private static final Pattern TABLE = Pattern.compile("CREATE (?:\\w+ )?TABLE ");

    private final DumpRows rows;
    private final Set<TableName> tables = new HashSet<>();
    private final Set<TableName> copied = new HashSet<>();
    private final Map<TableName, TableName> parents = new HashMap<>();
    private final Set<TableName> holdingNoRows = new HashSet<>();
    private final DumpGaps gaps = new DumpGaps();
    private final StringBuilder statement = new StringBuilder();
    private String closing = "";
    private @Nullable TableName copying;
    private int unfinishedDumps;
    private int dumps;
    private long largeObjects;
    private long largePieces;
    private long statistics;
    private boolean doubledBackslashes;
    private long strayValues;

    public DumpScript(DumpRows rows) {
        this.rows = rows;
    }

    public DumpScript read(InputStream bytes) throws IOException {
        BufferedInputStream in = new BufferedInputStream(bytes);
        in.mark(2);
        String mark = HexFormat.of().formatHex(in.readNBytes(2));
        in.reset();
        // Redirecting pg_dump in PowerShell gives UTF-16.
        BufferedReader text = new BufferedReader(new InputStreamReader(
                in, mark.equals("fffe") || mark.equals("feff") ? StandardCharsets.UTF_16 : UTF_8));
        text.mark(1);
        if (text.read() != '\uFEFF') {
            text.reset();
        }
        for (String line = text.readLine(); line != null; line = text.readLine()) {
            TableName table = copying;
            if (table == null) {
                sql(line);
            } else if (line.strip().equals("\\.")) {
                copying = null;
            } else {
                String row = line;
                rows.row(
                        table,
                        () -> Arrays.stream(row.split("\t", -1))
                                .map(DumpScript::copyField)
                                .toList());
            }
        }
        return this;
    }

    public DumpOutline outline(Path file, boolean compared) {
        if (dumps > 1) {
            throw new TenureException(file + " holds more than one database. Check a dump of one.");
        }
        if (tables.isEmpty()) {
            throw new TenureException(
                    file + " creates no table. Give a dump with its schema, as pg_dump or `tenure backup` wrote it.");
        }
        if (copying != null || unfinishedDumps > 0 || !statement.toString().isBlank()) {
            throw new TenureException(file + " was cut short. Use another copy of the dump.");
        }
        // A table with no rows has a COPY, but no INSERT.
        Set<TableName> skipped = new HashSet<>(copied.isEmpty() ? Set.of() : tables);
        skipped.removeAll(copied);
        skipped.removeAll(holdingNoRows);
        return new DumpOutline(
                tables,
                skipped,
                parents,
                largeObjects,
                strayValues + largePieces,
                statistics,
                gaps.list(tables),
                compared);
    }

    private void sql(String line) {
        if (statement.isEmpty() && (line.isBlank() || line.startsWith("--") || line.startsWith("\\"))) {
            int begun = line.strip().equals("-- PostgreSQL database dump") ? 1 : 0;
            dumps += begun;
            unfinishedDumps += begun - (line.strip().equals("-- PostgreSQL database dump complete") ? 1 : 0);
            return;
        }
        Matcher opening = OPENING.matcher(line);
        int start = 0;
        int end = line.length();
        for (int at = 0; at < end; ) {
            if (!closing.isEmpty()) {
                int found = line.indexOf(closing, at);
                at = found < 0 ? end : found + closing.length();
                closing = found < 0 ? closing : "";
            } else if (!opening.find(at)) {
                break;
            } else if (opening.group().equals("--")) {
                end = opening.start();
            } else if (opening.group().equals(";")) {
                take(statement.append(line, start, opening.start()).toString().strip());
                statement.setLength(0);
                at = opening.end();
                start = at;
            } else {
                closing = opening.group();
                at = opening.end();
            }
        }
        if (!statement.isEmpty() || !line.substring(start, end).isBlank()) {
            statement.append(line, start, end).append('\n');
        }
    }

    private void take(String sql) {
        // H2 writes a large value in pieces, before the row that it belongs to.
        if (sql.startsWith("INSERT INTO SYSTEM_LOB_STREAM ")) {
            largePieces++;
            return;
        }
        strayValues += sql.contains("SYSTEM_COMBINE_") ? 0 : largePieces;
        largeObjects += sql.startsWith("SELECT pg_catalog.lowrite(") ? 1 : 0;
        largePieces = 0;
        statistics += STATISTICS.matcher(sql).lookingAt() ? 1 : 0;
        doubledBackslashes |= sql.equals("SET standard_conforming_strings = off");
        gaps.take(sql);
        if (sql.startsWith("INSERT INTO ")) {
            DumpStatement insert = new DumpStatement(doubledBackslashes ? sql.replace("\\\\", "\\") : sql);
            insert.tableAfter("INTO").ifPresent(table -> insert.rows().forEach(row -> rows.row(table, () -> row)));
        } else if (sql.startsWith("COPY ")) {
            copying = new DumpStatement(sql).tableAfter("COPY").orElse(new TableName("", ""));
            copied.add(copying);
        } else if (TABLE.matcher(sql).lookingAt()) {
            Optional<TableName> table = new DumpStatement(sql).tableAfter("TABLE");
            table.ifPresent(tables::add);
            table.filter(name -> sql.startsWith("CREATE FOREIGN ") || sql.contains("\nPARTITION BY "))
                    .ifPresent(holdingNoRows::add);
        } else if (sql.startsWith("ALTER TABLE ONLY ") && sql.contains(" ATTACH PARTITION ")) {
            DumpStatement attach = new DumpStatement(sql);
            attach.tableAfter("PARTITION")
                    .ifPresent(part -> attach.tableAfter("ONLY").ifPresent(parent -> parents.put(part, parent)));
        }
    }

    private static DumpField copyField(String text) {
        return new DumpField(ESCAPE.matcher(text).replaceAll(escape -> {
            int control = "bfnrtv".indexOf(escape.group(1));
            return Matcher.quoteReplacement(
                    control < 0 ? escape.group(1) : "\b\f\n\r\t\u000b".substring(control, control + 1));
        }));
    }
}
