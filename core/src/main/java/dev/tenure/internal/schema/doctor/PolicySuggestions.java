package dev.tenure.internal.schema.doctor;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.language.SqlExpression;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.TableFacts;
import jakarta.annotation.Nullable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Writes the statements and annotations that the doctor suggests for personal data which no policy covers.
 *
 * @param refusal gives the reason why a statement would be refused, so that only one that is accepted is printed
 */
record PolicySuggestions(
        Dialect dialect, Schema schema, Declarations declarations, Function<String, Optional<String>> refusal) {
    /** What to do, in words and as a statement, which is empty if none would be accepted. */
    record Fix(String words, String statement) {}

    /** The policy purges only on erasure, since no period can be guessed. A personal key takes its whole row along. */
    Fix cover(TableShape table, List<Column> columns, Map<String, PersonalColumns.Sign> signs) {
        TableFacts facts = declarations.facts(table.name());
        String name = IntStream.iterate(1, i -> i + 1)
                .mapToObj(i -> table.name()
                                .toString()
                                .toLowerCase(Locale.ROOT)
                                .replaceAll("[^a-z0-9]+", "_")
                                .replaceFirst("^(?=\\d)", "t")
                        + "_personal" + (i == 1 ? "" : "_" + i))
                .filter(free -> declarations.policy(free).isEmpty())
                .findFirst()
                .orElseThrow();
        boolean whole = table.key().isEmpty()
                || columns.stream()
                        .anyMatch(column -> column.generated() || table.key().contains(column.name()));
        Map<String, String> values = new LinkedHashMap<>();
        columns.stream()
                .filter(column -> !whole
                        && (!column.nullable() || facts.required().contains(column.name()))
                        && !facts.purgedValues().containsKey(column.name()))
                .forEach(column -> values.put(column.name(), purgedValue(table, column, signs.get(column.name()))));
        Function<UnaryOperator<String>, String> some = spell -> columns.stream()
                .map(column -> (values.containsKey(column.name())
                                ? SqlExpression.literal(values.getOrDefault(column.name(), "")) + " AS "
                                : "")
                        + spell.apply(column.name()))
                .collect(Collectors.joining(", "));
        String why = "";
        for (boolean all : whole ? List.of(true) : List.of(false, true)) {
            Fix tried = firstAccepted(spell -> "CREATE PURGE " + name + " AS SELECT " + (all ? "*" : some.apply(spell))
                    + " FROM " + table(table.name(), spell));
            if (!tried.statement.isEmpty()) {
                return new Fix(
                        facts.attributes().isEmpty()
                                ? "Run this statement."
                                : annotations(facts, name, all ? List.of() : columns, all ? Map.of() : values),
                        tried.statement);
            }
            why = why.isEmpty() ? tried.words : why;
        }
        return new Fix(
                facts.attributes().isEmpty() || !table.key().isEmpty()
                        ? "A policy on it would be refused. " + why
                        : annotations(facts, name, columns, Map.of()),
                "");
    }

    Fix follow(Link link) {
        TableFacts facts = declarations.facts(link.child());
        Fix tried = firstAccepted(spell -> "CREATE SUBJECT " + table(link.child(), spell)
                + link.columns().stream().map(spell).collect(Collectors.joining(", ", " (", ")"))
                + (link.holdsKey() ? "" : " REFERENCES " + table(link.parent(), spell)));
        String attribute = facts.attributes().get(link.columns().get(0));
        return tried.statement.isEmpty()
                ? new Fix("A subject link would be refused. " + tried.words, "")
                : new Fix(
                        attribute == null
                                ? "If its rows are about that person, run this statement."
                                : "If its rows are about that person, put @DataSubject"
                                        + (link.holdsKey()
                                                        && facts.associations().stream()
                                                                .anyMatch(mapped -> mapped.key()
                                                                        .columns()
                                                                        .equals(link.columns()))
                                                ? ""
                                                : "("
                                                        + declarations
                                                                .facts(link.parent())
                                                                .label() + ".class)")
                                        + " on " + facts.label() + "." + attribute + ".",
                        tried.statement);
    }

    /** Names are quoted only if one of them is a keyword, or has to be for its spelling. */
    private Fix firstAccepted(Function<UnaryOperator<String>, String> statement) {
        String plain = statement.apply(name -> name.matches("[A-Za-z_]\\w*")
                        && dialect.fold(name.toLowerCase(Locale.ROOT)).equals(name)
                ? name.toLowerCase(Locale.ROOT)
                : dialect.quote(name));
        if (refusal.apply(plain).isEmpty()) {
            return new Fix("", plain);
        }
        String quoted = statement.apply(dialect::quote);
        return refusal.apply(quoted).map(why -> new Fix(why, "")).orElseGet(() -> new Fix("", quoted));
    }

    private String table(TableName table, UnaryOperator<String> spell) {
        return (schema.find(List.of(table.name())).equals(Optional.of(table)) ? "" : spell.apply(table.schema()) + ".")
                + spell.apply(table.name());
    }

    private static String annotations(TableFacts facts, String name, List<Column> columns, Map<String, String> values) {
        UnaryOperator<String> attribute = column -> facts.attributes().getOrDefault(column, column);
        return "Put @PurgePolicy(name = \"" + name + "\""
                + (columns.isEmpty()
                        ? ""
                        : columns.stream()
                                .map(column -> Json.write(attribute.apply(column.name())))
                                .distinct()
                                .collect(Collectors.joining(", ", ", attributes = {", "}")))
                + ") on " + facts.label()
                + values.entrySet().stream()
                        .map(value -> ", and @PurgedValue(\"" + value.getValue() + "\") on "
                                + attribute.apply(value.getKey()))
                        .collect(Collectors.joining())
                + ".";
    }

    private static String purgedValue(TableShape table, Column column, @Nullable PersonalColumns.Sign sign) {
        String type = column.type().toLowerCase(Locale.ROOT);
        if (column.kind().isDate()) {
            return "1900-01-01";
        }
        if (column.kind() == ValueKind.JSON || type.startsWith("json")) {
            return "{}";
        }
        if (type.matches("inet|cidr")) {
            return "0.0.0.0";
        }
        if (!TextColumnReader.isText(column)) {
            return "0";
        }
        boolean email = sign != null && sign.kind() == PersonalKind.EMAIL;
        boolean unique = table.unique().stream().anyMatch(columns -> columns.contains(column.name()));
        // A unique index on an expression is not among these, and e-mail addresses often have one.
        return (email
                        ? Stream.of("{random}@erased.invalid", "{random}")
                        : unique ? Stream.of("erased-{random}", "{random}") : Stream.of("erased"))
                .filter(value -> column.length() == 0
                        || value.replace("{random}", "0".repeat(16)).length() <= column.length())
                .findFirst()
                .orElse("-");
    }
}
