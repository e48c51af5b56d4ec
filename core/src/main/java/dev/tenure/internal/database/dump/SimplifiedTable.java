package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.jdbc.SqlTokens;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Rewrites a CREATE TABLE statement of a dump that fails, leaving out the parts that are at fault, so that the table's
 * rows can still be restored.
 */
public final class SimplifiedTable {
    /** A part of the table as the dump has it, or as it can be made, with the statement that then makes up for it. */
    private record Form(String text, String repair) {}

    private final String statement;
    private final List<List<SqlTokens.Token>> parts = new ArrayList<>();
    private final List<UnrestoredObject> unmade = new ArrayList<>();
    private String name = "";
    private int open;
    private int close;

    public SimplifiedTable(String statement) {
        this.statement = statement;
        List<SqlTokens.Token> tokens = SqlTokens.of(statement);
        int dot = IntStream.range(1, tokens.size() - 1)
                .filter(i -> tokens.get(i).is("."))
                .findFirst()
                .orElse(0);
        if (dot > 0) {
            name = statement.substring(
                    tokens.get(dot - 1).start(), tokens.get(dot + 1).end());
            split(tokens);
        }
    }

    private void split(List<SqlTokens.Token> tokens) {
        List<SqlTokens.Token> part = new ArrayList<>();
        int depth = 0;
        for (SqlTokens.Token token : tokens) {
            if (depth == 1 && (token.is(",") || token.is(")"))) {
                parts.add(List.copyOf(part));
                part.clear();
            } else if (depth > 0) {
                part.add(token);
            }
            open = depth == 0 ? token.end() : open;
            depth += token.is("(") || token.is("[") ? 1 : token.is(")") || token.is("]") ? -1 : 0;
            if (depth == 0 && token.is(")")) {
                close = token.start();
                parts.removeIf(List::isEmpty);
                return;
            }
        }
    }

    /** The table's name, as the statement spells it. */
    public String name() {
        return name;
    }

    /** What {@link #statement} left out. */
    public List<UnrestoredObject> unmade() {
        return unmade;
    }

    /**
     * The statement that keeps most of the table, if any works.
     *
     * @param trial tries a statement, undoes it, and returns why it failed if it did
     */
    public Optional<String> statement(Function<String, Optional<String>> trial) {
        List<List<Form>> forms = parts.stream().map(this::forms).toList();
        List<String> chosen = new ArrayList<>(
                forms.stream().map(each -> each.get(each.size() - 1).text).toList());
        if (parts.isEmpty() || trial.apply(with(chosen)).isPresent()) {
            return Optional.empty();
        }
        // A computed column may read a later one, which must have its type by then.
        List<Integer> order = IntStream.range(0, parts.size())
                .boxed()
                .sorted(Comparator.comparing(
                        i -> isConstraint(parts.get(i)) || position(parts.get(i), "GENERATED") > 0))
                .toList();
        for (int i : order) {
            List<String> reasons = new ArrayList<>();
            for (Form form : forms.get(i)) {
                chosen.set(i, form.text);
                Optional<String> failure = trial.apply(with(chosen));
                if (failure.isEmpty()) {
                    reasons.stream()
                            .limit(1)
                            .forEach(reason -> unmade.add(new UnrestoredObject(
                                    "a part of table " + name, reason, "ALTER TABLE " + name + " " + form.repair)));
                    break;
                }
                reasons.add(failure.get());
            }
        }
        return Optional.of(with(chosen));
    }

    /** From the whole part down to the least that will do. */
    private List<Form> forms(List<SqlTokens.Token> part) {
        String whole = text(part);
        if (isConstraint(part)) {
            return List.of(new Form(whole, ""), new Form("", "ADD " + whole));
        }
        String column = text(part.subList(0, 1));
        int computed = position(part, "GENERATED");
        int preset = computed > 0 ? -1 : position(part, "DEFAULT");
        int end = IntStream.of(computed, preset, position(part, "NOT"), position(part, "COLLATE"), part.size())
                .filter(i -> i > 1)
                .min()
                .orElse(1);
        String type = text(part.subList(1, end));
        String retype = "ALTER COLUMN " + column + " TYPE " + type + " USING " + column + "::" + type;
        String required = whole.endsWith(" NOT NULL") && computed < 0 ? " NOT NULL" : "";
        String recompute = "DROP COLUMN " + column + "; ALTER TABLE " + name + " ADD COLUMN " + whole;
        String rest = end < part.size() ? text(part.subList(end, part.size())) : "";
        String setDefault = preset > 0
                ? "ALTER COLUMN " + column + " SET "
                        + text(part.subList(preset, part.size())).replaceFirst("( NOT NULL)?( COLLATE \\S+)?$", "")
                : "";
        return List.of(
                new Form(whole, ""),
                new Form(
                        column + " " + type + required,
                        computed > 0
                                ? recompute
                                : preset > 0
                                        ? setDefault
                                        : "ALTER COLUMN " + column + " TYPE " + type + " "
                                                + rest.replace("NOT NULL", "")),
                new Form(
                        column + " varchar" + required,
                        computed > 0 ? recompute : retype + (preset > 0 ? ", " + setDefault : "")));
    }

    private String with(List<String> chosen) {
        return statement.substring(0, open)
                + chosen.stream().filter(part -> !part.isEmpty()).collect(Collectors.joining(", "))
                + statement.substring(close);
    }

    private String text(List<SqlTokens.Token> tokens) {
        return tokens.isEmpty()
                ? ""
                : statement.substring(
                        tokens.get(0).start(), tokens.get(tokens.size() - 1).end());
    }

    private static boolean isConstraint(List<SqlTokens.Token> part) {
        return part.get(0).is("CONSTRAINT") || part.get(0).is("NOT");
    }

    /** Dumps write keywords in capitals. */
    private static int position(List<SqlTokens.Token> part, String keyword) {
        return IntStream.range(1, part.size())
                .filter(i -> part.get(i).is(keyword) && part.get(i).text().equals(keyword))
                .findFirst()
                .orElse(-1);
    }
}
