package dev.tenure.internal.policy.language.binding;

import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.Term;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Resolves the names in a query to tables and columns, and knows how those tables are joined. */
public final class QueryScope {
    private static final int MAX_TABLES = 50;

    /** A table under the name that the query gives it. */
    public record Range(Query.Source source, TableShape table) {
        public String name() {
            return table.name().toString();
        }
    }

    /** A column of the table at an index. */
    public record Field(int range, Column column) {}

    /** Two columns that a join sets equal: one of an earlier table, and one of the joined table. */
    public record Equality(Field earlier, Field own) {}

    private final Dialect dialect;
    private final List<Range> ranges = new ArrayList<>();
    private final List<Equality> equalities = new ArrayList<>();
    private final List<Term> conditions = new ArrayList<>();

    /** The columns that NATURAL or USING merged into an earlier one. */
    private final Map<Field, Field> merged = new HashMap<>();

    /** Looks the tables up. {@code absent} is said of one that the schema lacks, as in "does not exist". */
    public QueryScope(Query query, Schema schema, Dialect dialect, String absent) {
        this.dialect = dialect;
        for (Query.Source source : query.sources()) {
            if (ranges.size() == MAX_TABLES) {
                throw source.at().refuse("there are more than " + MAX_TABLES + " tables. Split the statement.");
            }
            if (ranges.stream()
                    .anyMatch(other -> other.source
                            .name()
                            .text()
                            .equalsIgnoreCase(source.name().text()))) {
                throw source.at().refuse("two tables are called " + source.name() + ". Give each an alias of its own.");
            }
            join(new Range(source, table(source.table(), schema, dialect, absent)));
        }
        for (Term condition : query.where()) {
            equality(condition)
                    .filter(equality -> ranges.get(equality.own.range).source.join() == Query.Join.LISTED)
                    .ifPresentOrElse(equalities::add, () -> conditions.add(condition));
        }
        for (int i = 1; i < ranges.size(); i++) {
            if (on(i).isEmpty()) {
                throw ranges.get(i)
                        .source
                        .at()
                        .refuse(ranges.get(i).name()
                                + " is joined to no table before it. Add ON with the columns of a foreign key.");
            }
        }
    }

    static TableShape table(List<Identifier> parts, Schema schema, Dialect dialect, String absent) {
        Identifier name = parts.get(parts.size() - 1);
        List<TableShape> found = parts.size() == 1
                ? schema.searchPath().stream()
                        .map(in -> name.pick(
                                schema.tables().values().stream()
                                        .filter(t -> t.name().schema().equals(in))
                                        .toList(),
                                t -> t.name().name(),
                                dialect::fold))
                        .filter(list -> !list.isEmpty())
                        .findFirst()
                        .orElse(List.of())
                : name.pick(
                        parts.get(parts.size() - 2)
                                .pick(schema.tables().values(), t -> t.name().schema(), dialect::fold),
                        t -> t.name().name(),
                        dialect::fold);
        if (found.size() != 1 || parts.size() > 2) {
            throw parts.get(0)
                    .at()
                    .refuse(
                            found.size() > 1
                                    ? name + " could be any of "
                                            + found.stream()
                                                    .map(TableShape::name)
                                                    .toList() + ". Write it in double quotes."
                                    : "table " + name + " " + absent + ". "
                                            + Spelling.suggest(
                                                    name.brief(),
                                                    schema.tables().keySet().stream()
                                                            .map(TableName::toString)
                                                            .toList()));
        }
        return found.get(0);
    }

    private void join(Range range) {
        Query.Source source = range.source;
        int index = ranges.size();
        List<Identifier> shared = !source.natural()
                ? source.using()
                : range.table.columns().stream()
                        .map(column -> new Identifier(column.name(), true, source.at()))
                        .filter(name ->
                                !candidates(name, IntStream.range(0, index)).isEmpty())
                        .toList();
        List<Field> earlier = shared.stream()
                .map(name -> field(new Term.Name(name.at(), List.of(name))))
                .toList();
        ranges.add(range);
        for (int i = 0; i < shared.size(); i++) {
            Field own = one(shared.get(i), IntStream.of(index).boxed().toList());
            equalities.add(new Equality(earlier.get(i), own));
            merged.put(own, earlier.get(i));
        }
        for (Term condition : source.on()) {
            Optional<Equality> equality = equality(condition).filter(e -> e.own.range == index);
            if (equality.isEmpty() && source.join() == Query.Join.LEFT) {
                throw condition
                        .at()
                        .refuse(
                                "a LEFT JOIN takes only the equal columns of a foreign key. Move this condition to WHERE.");
            }
            equality.ifPresentOrElse(equalities::add, () -> conditions.add(condition));
        }
    }

    private Optional<Equality> equality(Term condition) {
        if (condition instanceof Term.Call call
                && call.is("=", 2)
                && call.argument(0) instanceof Term.Name left
                && call.argument(1) instanceof Term.Name right
                && knows(left)
                && knows(right)) {
            Field a = field(left);
            Field b = field(right);
            return a.range == b.range
                    ? Optional.empty()
                    : Optional.of(a.range < b.range ? new Equality(a, b) : new Equality(b, a));
        }
        return Optional.empty();
    }

    public List<Range> ranges() {
        return ranges;
    }

    /** How the table at an index is joined to those before it. */
    public List<Equality> on(int range) {
        return equalities.stream()
                .filter(equality -> equality.own.range == range)
                .distinct()
                .toList();
    }

    /** The conditions that join nothing. */
    public List<Term> conditions() {
        return conditions;
    }

    /** The column that NATURAL or USING made this one the same as, or else itself. */
    public Field unmerged(Field field) {
        return merged.getOrDefault(field, field);
    }

    /** False for a name without a table that none of the tables has. */
    public boolean knows(Term.Name name) {
        return name.parts().size() > 1
                || !candidates(name.last(), IntStream.range(0, ranges.size())).isEmpty();
    }

    public Field field(Term.Name name) {
        return one(name.last(), rangesOf(name.parts().subList(0, name.parts().size() - 1)));
    }

    /** The columns that a star stands for, merged ones too. */
    public List<Field> fields(Query.Star star) {
        List<Integer> chosen = rangesOf(star.table());
        Set<Field> except = star.except().stream()
                .map(name -> name.parts().size() > 1 ? field(name) : one(name.last(), chosen))
                .collect(Collectors.toSet());
        return chosen.stream()
                .flatMap(i -> ranges.get(i).table.columns().stream().map(column -> new Field(i, column)))
                .filter(field -> !except.contains(field))
                .toList();
    }

    /** The index of the table that a qualifier names; of all tables if there is none. */
    public List<Integer> rangesOf(List<Identifier> qualifier) {
        List<Integer> all = IntStream.range(0, ranges.size()).boxed().toList();
        if (qualifier.isEmpty()) {
            return all;
        }
        Identifier name = qualifier.get(qualifier.size() - 1);
        List<Integer> found = all.stream()
                .filter(i -> ranges.get(i).source.name().text().equalsIgnoreCase(name.text())
                        && (qualifier.size() == 1
                                || qualifier
                                        .get(0)
                                        .text()
                                        .equalsIgnoreCase(
                                                ranges.get(i).table.name().schema())))
                .toList();
        if (found.isEmpty()) {
            throw qualifier
                    .get(0)
                    .at()
                    .refuse("no table in FROM is called " + name + ". "
                            + Spelling.suggest(
                                    name.brief(),
                                    ranges.stream()
                                            .map(range -> range.source.name().brief())
                                            .toList()));
        }
        return found;
    }

    private Field one(Identifier name, List<Integer> among) {
        List<Field> all = candidates(name, among.stream().mapToInt(i -> i));
        List<Field> found = among.size() == 1
                ? all
                : all.stream().filter(field -> !merged.containsKey(field)).toList();
        if (found.isEmpty()) {
            throw name.at()
                    .refuse("there is no column " + name + " in "
                            + among.stream().map(i -> ranges.get(i).name()).collect(Collectors.joining(" or ")) + ". "
                            + Spelling.suggest(
                                    name.brief(),
                                    among.stream()
                                            .flatMap(i -> ranges.get(i).table.columns().stream())
                                            .map(Column::name)
                                            .toList()));
        }
        if (found.size() > 1) {
            throw name.at()
                    .refuse(name + " could be any of "
                            + found.stream().map(this::describe).toList() + ". Put its table before it.");
        }
        return found.get(0);
    }

    private List<Field> candidates(Identifier name, IntStream among) {
        return among.boxed()
                .flatMap(i -> name.pick(ranges.get(i).table.columns(), Column::name, dialect::fold).stream()
                        .map(column -> new Field(i, column)))
                .toList();
    }

    /** As the query would write it. */
    public String describe(Field field) {
        return ranges.get(field.range).source.name().brief() + "." + field.column.name();
    }
}
