package dev.tenure.internal.policy.language;

import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.policy.language.binding.StatementCompiler;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import dev.tenure.internal.policy.model.PolicyDraft;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Arrays;

/** Compiles statements against the tables of {@link Store}, with no catalog. */
final class Offline {
    private final StatementCompiler compiler;

    Offline() {
        try (Connection connection = DriverManager.getConnection("jdbc:h2:mem:")) {
            Sql sql = new Sql(connection);
            Arrays.stream(Store.TABLES).forEach(sql::execute);
            Dialect dialect = SupportedDatabases.dialectOf(sql);
            Schema schema = dialect.readSchema(sql);
            compiler = new StatementCompiler(
                    dialect,
                    schema,
                    schema.foreignKeys().stream()
                            .flatMap(key -> schema.link(key).stream())
                            .toList());
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    PolicyDraft compile(String statement) {
        return compile((Instruction.CreatePolicy) ScriptParser.parse(statement).get(0));
    }

    PolicyDraft compile(Instruction.CreatePolicy create) {
        return compiler.compile(create).draft();
    }
}
