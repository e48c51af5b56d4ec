package dev.tenure.internal.policy.model;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Matches a name that a user gave, such as {@code Customer.email}, with a column. */
public final class ColumnNames {
    private ColumnNames() {}

    /** The column or its attribute, alone or after its table or entity, in any letter case. An embeddable, table or entity stands for all that is in it. */
    public static boolean matches(String given, TableFacts table, String column) {
        return matches(given, table, List.of(), column);
    }

    /** The same, where other entities of its hierarchy stand for the table's entity too. */
    public static boolean matches(String given, TableFacts table, List<String> otherEntities, String column) {
        String wanted = given.strip().toLowerCase(Locale.ROOT) + ".";
        return Stream.concat(
                        otherEntities.stream().map(name -> name + "."),
                        Stream.of(
                                "",
                                table.label() + ".",
                                table.table().name() + ".",
                                table.table().schema() + "." + table.table().name() + "."))
                .anyMatch(prefix -> Stream.of(column, table.attributes().getOrDefault(column, column))
                        .anyMatch(name ->
                                (prefix + name + ".").toLowerCase(Locale.ROOT).startsWith(wanted)));
    }
}
