package dev.tenure.internal.hibernate.mapping;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.DateInput;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.engine.spi.LoadQueryInfluencers;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.metamodel.mapping.NonAggregatedIdentifierMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.query.internal.QueryParameterBindingsImpl;
import org.hibernate.query.spi.QueryEngine;
import org.hibernate.query.spi.QueryOptions;
import org.hibernate.query.sqm.internal.DomainParameterXref;
import org.hibernate.query.sqm.tree.select.SqmSelectStatement;
import org.hibernate.sql.ast.tree.from.TableGroup;
import org.hibernate.sql.ast.tree.from.TableGroupJoin;
import org.hibernate.sql.ast.tree.from.TableReferenceJoin;
import org.hibernate.sql.ast.tree.select.SelectStatement;
import org.hibernate.sql.exec.spi.JdbcParameterBindings;
import org.hibernate.sql.exec.spi.JdbcSelect;

/**
 * Translates an HQL condition to SQL, once. Hibernate's own joins and filters are left behind: they would hide rows that are
 * soft-deleted, or whose to-one attribute is null.
 */
public record HqlConditions(ReachedEntity root) {

    static final Set<String> UNSTABLE = Set.of(
            "current_date",
            "current_time",
            "current_timestamp",
            "localtimestamp",
            "localtime",
            "now",
            "random",
            "rand");

    /** Where an alias in Hibernate's SQL stands. */
    private record Source(ReachedEntity reached, TableName table) {}

    /** Which rows of the main table are of the root's class; empty if all are. */
    public Optional<Condition> scope(boolean lasting) {
        EntityPersister entity = root.entity();
        Mappings mappings = root.mappings();
        if (Mappings.parent(entity) == null || Mappings.tablePerClass(entity)) {
            return Optional.empty();
        }
        TableName own = mappings.names()
                .table(entity.getMappedTableDetails().getTableName())
                .orElse(root.table());
        if (!own.equals(root.table())) {
            return Optional.of(new Condition(
                    List.of("", " is not null"),
                    List.of(new DateInput(root.stepsTo(own), mappings.key(own).get(0)))));
        }
        return Optional.of(new Discriminators(mappings, entity).condition(lasting));
    }

    /** A lasting condition is tested only when its inputs are written, so it must depend on nothing else. */
    public Condition translate(String hql, Sql sql, boolean lasting) {
        SessionFactoryImplementor factory = root.mappings().factory();
        SelectStatement statement;
        JdbcSelect select;
        try {
            QueryEngine queries = factory.getQueryEngine();
            // Alone in a WHERE clause, anything that is not one condition fails to parse or shows below.
            SqmSelectStatement<?> sqm = (SqmSelectStatement<?>) queries.getHqlTranslator()
                    .translate(
                            "select case when (" + hql + "\n) then 1 else 0 end from "
                                    + root.entity().getEntityName(),
                            Integer.class);
            if (!sqm.getSqmParameters().isEmpty()) {
                throw new IllegalArgumentException("it has a parameter, and must have literals");
            }
            statement = queries.getSqmTranslatorFactory()
                    .createSelectTranslator(
                            sqm,
                            QueryOptions.NONE,
                            DomainParameterXref.EMPTY,
                            QueryParameterBindingsImpl.EMPTY,
                            new LoadQueryInfluencers(factory),
                            factory.getSqlTranslationEngine(),
                            true)
                    .translate()
                    .getSqlAst();
            select = factory.getJdbcServices()
                    .getJdbcEnvironment()
                    .getSqlAstTranslatorFactory()
                    .buildSelectTranslator(factory, statement)
                    .translate(JdbcParameterBindings.NO_BINDINGS, QueryOptions.NONE);
        } catch (RuntimeException e) {
            throw new TenureException("the condition " + (lasting ? "\"" + hql + "\" " : "") + "is not valid HQL"
                    + (lasting ? ": " + reason(e) : "") + ". Write it as in a WHERE clause, with no alias.");
        }
        Map<String, Source> sources = new HashMap<>();
        statement.getQuerySpec().getFromClause().getRoots().forEach(group -> collect(group, root, "", sources));
        Condition condition = extract(select.getSqlString(), sources, lasting);
        if (lasting && select.getParameterBinders().isEmpty()) {
            sql.atomically(() -> sql.longs(select.getSqlString() + " fetch first 0 rows only"));
        }
        return condition;
    }

    private static String reason(RuntimeException e) {
        return String.valueOf(e.getMessage())
                .replaceAll("(?s) \\[select case when.*", "")
                .lines()
                .findFirst()
                .orElse("");
    }

    private void collect(TableGroup group, ReachedEntity reached, String prefix, Map<String, Source> sources) {
        if (prefix.isEmpty() && group.isInitialized()) {
            Stream.concat(
                            Stream.of(group.getPrimaryTableReference()),
                            group.getTableReferenceJoins().stream().map(TableReferenceJoin::getJoinedTableReference))
                    .forEach(reference -> root.mappings()
                            .table(reached.entity(), reference.getTableId())
                            .ifPresent(table ->
                                    sources.put(reference.getIdentificationVariable(), new Source(reached, table))));
        }
        for (TableGroupJoin join : Stream.concat(
                        group.getTableGroupJoins().stream(), group.getNestedTableGroupJoins().stream())
                .toList()) {
            TableGroup joined = join.getJoinedGroup();
            String path = prefix
                    + (joined.getModelPart() instanceof EntityIdentifierMapping id
                            ? id.getAttributeName()
                            : joined.getModelPart().getPartName());
            if (joined.getModelPart() instanceof EmbeddableValuedModelPart) {
                collect(
                        joined,
                        reached,
                        joined.getModelPart() instanceof NonAggregatedIdentifierMapping ? "" : path + ".",
                        sources);
            } else if (joined.getModelPart() instanceof EntityAssociationMapping) {
                collect(
                        joined,
                        reached.across(reached.find(path, (owner, association) -> {})
                                .attributes()
                                .get(0)),
                        "",
                        sources);
            }
        }
    }

    private Condition extract(String sql, Map<String, Source> sources, boolean lasting) {
        List<SqlTokens.Token> tokens = SqlTokens.of(sql);
        int end = IntStream.range(0, tokens.size() - 5)
                .filter(i -> tokens.get(i).is("then")
                        && tokens.get(i + 4).is("end")
                        && tokens.get(i + 5).is("from"))
                .findFirst()
                .orElseThrow(() -> new TenureException("the condition is not one condition. Check its parentheses."));
        List<String> text = new ArrayList<>();
        List<DateInput> inputs = new ArrayList<>();
        int from = tokens.get(3).start();
        for (int i = 3; i < end; i++) {
            SqlTokens.Token token = tokens.get(i);
            if (token.is("select")
                    || token.is("?")
                    || (token.text().matches("\\w+\\d+_\\d+")
                            && tokens.get(i + 1).is(".")
                            && !sources.containsKey(token.text()))) {
                throw new TenureException(
                        "the condition uses a subquery, a collection or a value that Hibernate cannot write into SQL."
                                + " Use the attributes of the entity and of its to-one associations, and literals.");
            }
            if (lasting
                    && token.type() == SqlTokens.Type.WORD
                    && UNSTABLE.contains(token.text().toLowerCase(Locale.ROOT))) {
                throw new TenureException(
                        "the condition depends on the time, but is tested only when a row is written. Express the age with the anchor and the period.");
            }
            Source source =
                    token.type() == SqlTokens.Type.WORD && tokens.get(i + 1).is(".") ? sources.get(token.text()) : null;
            if (source != null) {
                String column = root.mappings().names().dialect().spell(tokens.get(i + 2));
                if (!tokens.get(i + 3).is("is")) {
                    refuseIfConverted(source, column);
                }
                text.add(sql.substring(from, token.start()));
                inputs.add(new DateInput(source.reached.stepsTo(source.table), column));
                from = tokens.get(i + 2).end();
            }
        }
        text.add(sql.substring(from, tokens.get(end - 1).end()));
        return new Condition(text, inputs);
    }

    /** Hibernate does not convert a literal that is compared with a value class, so the condition would silently match nothing. */
    private void refuseIfConverted(Source source, String column) {
        for (Attribute attribute : root.mappings().attributes(source.reached.entity())) {
            if (attribute.table().equals(source.table)
                    && attribute.columns().equals(List.of(column))
                    && attribute.part() instanceof BasicValuedModelPart basic
                    && basic.getJdbcMapping().getValueConverter() != null) {
                Class<?> type = basic.getJavaType().getJavaTypeClass();
                if (!type.isEnum() && !type.getName().startsWith("java.")) {
                    throw new TenureException(
                            "the condition compares \"" + attribute.path() + "\", a converted " + type.getSimpleName()
                                    + ", for which HQL has no literal. Map the column a second time as a plain, read-only attribute, and compare that.");
                }
            }
        }
    }
}
