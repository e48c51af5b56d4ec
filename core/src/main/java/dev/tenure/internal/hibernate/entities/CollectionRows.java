package dev.tenure.internal.hibernate.entities;

import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.CollectionClauses;
import dev.tenure.internal.hibernate.mapping.Mappings;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SoftDeleteMapping;
import org.hibernate.metamodel.mapping.internal.EntityCollectionPart;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.ast.tree.expression.ColumnReference;

/** Has the database say which archived rows of a collection Hibernate would have loaded, and in which order. */
final class CollectionRows {
    /**
     * A row of the collection's table, and the rows of the entity that it leads to, if any.
     *
     * @param today the same, but from the live tables for an entity outside the snapshot
     */
    record Member(RowValues row, Function<TableName, RowValues> element, Function<TableName, RowValues> today) {}

    /** A column of the collection's table or of its elements' tables. */
    private record Cell(TableName table, Column column, boolean ofElement, boolean today) {
        RowValues in(Member member) {
            return !ofElement ? member.row : (today ? member.today : member.element).apply(table);
        }
    }

    private static final String ALIAS = "tenure_row";

    private final Mappings mappings;

    private final SnapshotRows rows;
    private final PluralAttributeMapping plural;
    private final TableName table;
    private final @Nullable EntityPersister target;
    private final List<Cell> cells = new ArrayList<>();

    CollectionRows(Mappings mappings, SnapshotRows rows, PluralAttributeMapping plural, TableName table) {
        this.mappings = mappings;

        this.rows = rows;
        this.plural = plural;
        this.table = table;
        this.target = plural.getElementDescriptor() instanceof EntityCollectionPart entities
                ? entities.getAssociatedEntityMappingType().getEntityPersister()
                : null;
    }

    List<Member> loaded(List<Member> members) {
        CollectionClauses clauses =
                mappings.clauses(plural.getCollectionDescriptor().getRole());
        List<String> conditions = new ArrayList<>();
        restrict(clauses.where(), false, members, conditions);
        restrict(notDeleted(plural.getSoftDeleteMapping()), false, members, conditions);
        restrict(clauses.elementWhere(), true, members, conditions);
        restrict(notDeleted(target == null ? null : target.getSoftDeleteMapping()), true, members, conditions);
        String order = rewrite(clauses.orderBy(), this::ordered);
        if (members.isEmpty() || (conditions.isEmpty() && order.isEmpty())) {
            return members;
        }
        return rows.query()
                .add("select " + BoundRowsQuery.POSITION + " from ")
                .table(
                        IntStream.range(0, cells.size()).mapToObj(i -> "c" + i).toList(),
                        cells.stream().map(Cell::column).toList(),
                        members.stream()
                                .map(member -> cells.stream()
                                        .map(cell -> cell.in(member).get(cell.column.name()))
                                        .toList())
                                .toList())
                .add(" " + ALIAS + (conditions.isEmpty() ? "" : " where " + String.join(" and ", conditions))
                        + " order by " + (order.isEmpty() ? "" : order + ", ") + BoundRowsQuery.POSITION)
                .list(row -> members.get(row.getInt(1)));
    }

    /** A condition on what the snapshot left out hides nothing. */
    private void restrict(String condition, boolean ofElement, List<Member> members, List<String> conditions) {
        int first = cells.size();
        String sql = rewrite(
                condition,
                name -> column(name, ofElement, false).or(() -> column(name, !ofElement, false)).stream()
                        .toList());
        if (!sql.isEmpty()
                && cells.stream()
                        .skip(first)
                        .allMatch(cell -> members.stream()
                                .allMatch(member -> cell.in(member).byColumn().containsKey(cell.column.name())))) {
            conditions.add("(" + sql + ")");
        }
    }

    private static String notDeleted(@Nullable SoftDeleteMapping flag) {
        if (flag == null) {
            return "";
        }
        String literal = flag.createNonDeletedValueBinding(new ColumnReference((String) null, flag))
                .getValueExpression()
                .getFragment();
        return flag.getSelectionExpression()
                + (literal == null || literal.equalsIgnoreCase("null") ? " is null" : " = " + literal);
    }

    /** As in Hibernate, an attribute path comes before a column of that name. */
    private List<Cell> ordered(String path) {
        String name = path.replaceFirst("(?i)^\\$element\\$\\.?", "");
        List<Attribute> attributes = target != null
                ? mappings.attributes(target)
                : mappings.attributes(plural.findContainingEntityMapping().getEntityPersister()).stream()
                        .filter(attribute -> attribute.part().equals(plural))
                        .flatMap(attribute -> attribute.elements().stream())
                        .toList();
        List<Cell> found = new ArrayList<>();
        for (Attribute attribute : attributes) {
            EntityPersister other = attribute.target();
            boolean named = name.isEmpty()
                    ? target == null || attribute.kind() == Attribute.Kind.ID
                    : attribute.isWithin(name)
                            || (other != null
                                    && name.equals(attribute.path() + "." + other.getIdentifierPropertyName()));
            attribute.columns().stream()
                    .filter(column -> named)
                    .flatMap(column -> rows.column(attribute.table(), column).stream())
                    .forEach(column -> found.add(new Cell(attribute.table(), column, target != null, true)));
        }
        return found.isEmpty()
                ? column(path, false, true).or(() -> column(path, true, true)).stream()
                        .toList()
                : found.stream().distinct().toList();
    }

    private Optional<Cell> column(String name, boolean ofElement, boolean today) {
        List<TableName> tables = !ofElement
                ? List.of(table)
                : target == null
                        ? List.of()
                        : mappings.findTable(target).isEmpty() ? List.of(table) : mappings.tables(target);
        return tables.stream()
                .flatMap(its -> rows
                        .column(its, mappings.names().column(name))
                        .map(column -> new Cell(its, column, ofElement, today))
                        .stream())
                .findFirst();
    }

    /** Puts given columns in the place of the names that stand for them. A path into another entity is taken for NULL. */
    private String rewrite(String fragment, Function<String, List<Cell>> meaning) {
        List<SqlTokens.Token> tokens = SqlTokens.of(fragment);
        StringBuilder sql = new StringBuilder();
        int copied = 0;
        int next = 0;
        while (next < tokens.size()) {
            SqlTokens.Token first = tokens.get(next++);
            while (first.isName()
                    && next + 1 < tokens.size()
                    && tokens.get(next).is(".")) {
                next += 2;
            }
            int end = tokens.get(next - 1).end();
            if (first.isName() && !(next < tokens.size() && tokens.get(next).is("("))) {
                String name = fragment.substring(first.start(), end);
                List<Cell> found = meaning.apply(name);
                boolean leaves = found.isEmpty()
                        && name.contains(".")
                        && !meaning.apply(first.text()).isEmpty();
                if (!found.isEmpty() || leaves) {
                    StringJoiner columns = new StringJoiner(", ", "(", ")").setEmptyValue("cast(null as varchar)");
                    for (Cell cell : found) {
                        columns.add(ALIAS + "." + mappings.names().dialect().quote("c" + cells.size()));
                        cells.add(cell);
                    }
                    sql.append(fragment, copied, first.start()).append(columns);
                    copied = end;
                }
            }
        }
        return sql.append(fragment.substring(copied)).toString().strip();
    }
}
