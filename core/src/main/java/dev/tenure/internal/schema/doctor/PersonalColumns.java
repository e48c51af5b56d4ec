package dev.tenure.internal.schema.doctor;

import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.TableFacts;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Finds the columns of a table that look personal. */
record PersonalColumns(TextColumnReader reader, Schema schema, Catalog catalog) {
    static final int SAMPLE = 1000;
    private static final Duration TIME_FOR_SAMPLE = Duration.ofSeconds(10);

    /** @param why in words that follow the column's name */
    record Sign(PersonalKind kind, String why) {}

    /** By column, covered or not. The last argument is told if the content could not be read. */
    Map<String, Sign> of(TableShape table, Consumer<String> unread) {
        TableFacts facts = catalog.definition().declarations().facts(table.name());
        Set<String> links = schema.foreignKeys().stream()
                .filter(key -> key.child().equals(table.name()))
                .flatMap(key -> key.columns().stream())
                .collect(Collectors.toSet());
        Map<String, Sign> signs = new HashMap<>();
        for (Column column : table.columns()) {
            PersonalKind.byName(column.name(), column)
                    .or(() -> PersonalKind.byName(facts.attributes().getOrDefault(column.name(), ""), column))
                    .filter(kind -> !links.contains(column.name()) || TextColumnReader.isText(column))
                    .map(kind -> new Sign(kind, "is named like " + kind.words()))
                    .or(() ->
                            PersonalKind.byType(column).map(kind -> new Sign(kind, "has the type of " + kind.words())))
                    .ifPresent(sign -> signs.put(column.name(), sign));
        }
        Map<String, Sign> weak = new HashMap<>(signs);
        weak.values().removeIf(sign -> sign.kind != PersonalKind.REGION && sign.kind != PersonalKind.DETAIL);
        signs.keySet().removeAll(weak.keySet());
        byContent(
                        table,
                        table.columns().stream()
                                .filter(column -> TextColumnReader.isText(column) && !signs.containsKey(column.name()))
                                .toList(),
                        signs)
                .ifPresent(unread);
        boolean people = signs.values().stream()
                        .anyMatch(sign -> sign.kind.identifies() && !sign.why.startsWith("holds"))
                || PersonalKind.spaced(table.name().name())
                        .matches(".* (person|people|user|customer|patient|employee|member|owner|client|student)s? ");
        boolean address = signs.values().stream().anyMatch(sign -> sign.kind == PersonalKind.ADDRESS);
        weak.forEach((column, sign) -> {
            // Beside no address, a state is more likely that of a workflow.
            if (sign.kind == PersonalKind.DETAIL
                    ? people
                    : address || (people && !PersonalKind.spaced(column).equals(" state "))) {
                signs.putIfAbsent(column, sign);
            }
        });
        return signs;
    }

    private Optional<String> byContent(TableShape table, List<Column> columns, Map<String, Sign> signs) {
        Map<Column, Long> values = new HashMap<>();
        Map<List<Object>, Long> hits = new HashMap<>();
        Optional<String> unread = reader.read(
                table.name(), columns, SAMPLE, System.nanoTime() + TIME_FOR_SAMPLE.toNanos(), (column, text) -> {
                    values.merge(column, 1L, Long::sum);
                    Arrays.stream(PersonalKind.values())
                            .filter(kind -> kind.isIn(text))
                            .forEach(kind -> hits.merge(List.of(column, kind), 1L, Long::sum));
                });
        values.forEach((column, count) -> {
            for (PersonalKind kind : PersonalKind.values()) {
                long found = hits.getOrDefault(List.of(column, kind), 0L);
                if (kind.isLikely(found, count)
                        && !(kind == PersonalKind.IP_ADDRESS
                                && PersonalKind.spaced(column.name()).contains("version"))) {
                    signs.putIfAbsent(
                            column.name(),
                            new Sign(
                                    kind,
                                    "holds what looks like " + kind.words() + " in " + found + " of "
                                            + Plural.count(count, "sampled value")));
                }
            }
        });
        return unread;
    }
}
