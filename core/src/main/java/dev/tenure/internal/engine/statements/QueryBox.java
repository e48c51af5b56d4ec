package dev.tenure.internal.engine.statements;

import dev.tenure.StatementResult;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.lifecycle.archive.ArchiveQuery;
import dev.tenure.internal.lifecycle.archive.LiveQuery;
import dev.tenure.internal.lifecycle.archive.ReadOnlyTransactions;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.QueryBoxInput;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Answers one SELECT or SELECT ARCHIVE from someone who may read data and must change nothing.
 *
 * @param hidden names of tables, in any letter case, that a plain SELECT cannot read; each must exist
 */
public record QueryBox(EngineHost host, int maxRows, Duration timeout, List<String> hidden) {
    /** Whoever could read these, or a table with passwords, could sign in as an administrator. */
    private static final List<String> CREDENTIALS = List.of(
            "spring_session",
            "spring_session_attributes",
            "persistent_logins",
            "one_time_tokens",
            "oauth2_authorization",
            "oauth2_authorized_client",
            "oauth2_registered_client");

    /** The answer has a message if rows were left out. */
    public StatementResult ask(String text) {
        QueryBoxInput input = ScriptParser.input(text);
        StatementResult answer = input.archive() ? archive(input) : live(input);
        return answer.rows().size() <= maxRows
                ? answer
                : new StatementResult(
                        List.of("Only the first " + maxRows
                                + " rows are shown. Narrow the query, or page with ORDER BY and OFFSET."),
                        answer.columns(),
                        answer.rows().subList(0, maxRows));
    }

    /** The tables that a plain SELECT can read. */
    public List<TableShape> tables() {
        return host.transactions()
                .run(sql -> readable(sql, host.tenureTables(sql)).tables().values().stream()
                        .sorted(Comparator.comparing(table -> table.name().toString()))
                        .toList());
    }

    private StatementResult live(QueryBoxInput input) {
        ZonedDateTime now = host.settings()
                .clock()
                .instant()
                .atZone(ZoneId.of(host.settings().zone()));
        LiveQuery query = host.transactions().run(sql -> {
            TenureTables tenureTables = host.tenureTables(sql);
            return new LiveQuery(input, readable(sql, tenureTables), tenureTables.dialect(), now);
        });
        return new ReadOnlyTransactions(host.transactions(), timeout).run(sql -> query.run(sql, maxRows + 1L));
    }

    private StatementResult archive(QueryBoxInput input) {
        RetentionEngine engine = host.engine()
                .orElseThrow(() -> input.at().refuse("there is no archive before the first policy. Create one first."));
        engine.maintenance().catchUp();
        Instruction.SelectArchive select =
                new Instruction.SelectArchive(input.at(), input.query().atMost(maxRows + 1L));
        return new ReadOnlyTransactions(host.transactions(), timeout)
                .run(sql -> new ArchiveQuery(engine.installation().workspace(sql), select).run());
    }

    /** A view or a foreign table can show anything, and another schema may be another application's. */
    private Schema readable(Sql sql, TenureTables tenureTables) {
        Schema all = tenureTables.dialect().readSchema(sql);
        List<String> searchPath = Stream.concat(Stream.of(tenureTables.schema()), all.searchPath().stream())
                .distinct()
                .toList();
        Set<String> schemas = new HashSet<>(searchPath);
        Installations.definition(sql, tenureTables).ifPresent(definition -> {
            definition.tables().forEach(table -> schemas.add(table.name().schema()));
            definition
                    .declarations()
                    .tables()
                    .forEach(facts -> schemas.add(facts.table().schema()));
        });
        for (String name : hidden) {
            if (all.tables().keySet().stream().noneMatch(table -> names(name, table))) {
                throw new TenureException("No query runs, because the hidden table \"" + name
                        + "\" does not exist, and the one that was meant may be readable."
                        + " In tenure.console.query.hidden-tables, give its name in the database.");
            }
        }
        Map<TableName, TableShape> tables = new LinkedHashMap<>(all.tables());
        tables.values()
                .removeIf(table -> !schemas.contains(table.name().schema())
                        || table.obstacle().matches("it is a (view|foreign table|partition).*")
                        || isHidden(table));
        return new Schema(tables, List.of(), searchPath, Map.of());
    }

    private boolean isHidden(TableShape table) {
        return table.name().name().toLowerCase(Locale.ROOT).startsWith("tenure_")
                || table.columns().stream().anyMatch(column -> column.name().equalsIgnoreCase("password"))
                || Stream.concat(CREDENTIALS.stream(), hidden.stream()).anyMatch(name -> names(name, table.name()));
    }

    private static boolean names(String name, TableName table) {
        return name.equalsIgnoreCase(table.name()) || name.equalsIgnoreCase(table.schema() + "." + table.name());
    }
}
