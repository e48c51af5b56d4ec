package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds what pg_dump was told to leave out of a dump, such as the positions of sequences, where the rest of the dump
 * shows that it is missing.
 */
final class DumpGaps {
    private static final Pattern SEQUENCE =
            Pattern.compile("CREATE (?:UNLOGGED )?SEQUENCE (.*)|(?s:ALTER TABLE .*?\\n {4}SEQUENCE NAME )(.*)");
    private static final Pattern POSITION = Pattern.compile("SELECT pg_catalog.setval\\('(.*)', ");

    private final Set<String> sequences = new TreeSet<>();
    private final Set<String> positions = new HashSet<>();
    private final Set<TableName> referenced = new LinkedHashSet<>();
    private boolean postgres;
    private boolean keys;
    private boolean extensions;

    void take(String sql) {
        postgres |= sql.startsWith("SET standard_conforming_strings ");
        extensions |= sql.startsWith("CREATE EXTENSION ");
        Matcher sequence = SEQUENCE.matcher(sql);
        Matcher position = POSITION.matcher(sql);
        if (sequence.lookingAt()) {
            sequences.add(Objects.requireNonNullElse(sequence.group(1), sequence.group(2))
                    .strip());
        } else if (position.lookingAt()) {
            positions.add(position.group(1).replace("''", "'"));
        } else if (sql.startsWith("ALTER TABLE ") && sql.contains(" ADD CONSTRAINT ")) {
            keys = true;
            new DumpStatement(sql).tableAfter("REFERENCES").ifPresent(referenced::add);
        }
    }

    /** Each gap in words, for a dump that creates these tables. */
    List<String> list(Set<TableName> tables) {
        List<String> gaps = new ArrayList<>();
        if (postgres) {
            if (!keys) {
                gaps.add("the keys, indexes and triggers");
            }
            sequences.stream()
                    .filter(name -> !positions.contains(name))
                    .forEach(name -> gaps.add("the position of the sequence " + name));
            // An extension makes its tables itself.
            referenced.stream()
                    .filter(table -> !extensions && !tables.contains(table))
                    .forEach(table -> gaps.add("the table " + table + ", to which a foreign key points"));
        }
        return gaps;
    }
}
