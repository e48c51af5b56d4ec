package dev.tenure.internal.policy.language;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.StatementException;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import java.util.List;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScriptTest {
    private static final String HEAD =
            "CREATE PURGE p AS SELECT name FROM customer WHERE left_on < now() - INTERVAL '1 year' AND ";

    private final Offline offline = new Offline();

    @Test
    void letterCaseCommentsLineEndsAndGoMakeNoDifference() {
        List<Instruction> plain = ScriptParser.parse(HEAD + "level = 'a--b;/*'; SHOW POLICIES;");
        List<Instruction> saved = ScriptParser.parse(
                "\uFEFF-- it's “new”\r\ncreate\u00A0purge p as /* a /* nested; */ one */ select [NAME] from `Customer`\r\n\r\n\r\n"
                        + "where LEFT_ON<NOW()-interval '1 YEAR' and Level=N'a--b;/*'\r\n  go -- first\r\nshow policies\r\nGO");

        assertThat(saved).hasSize(2).last().isInstanceOf(Instruction.ShowPolicies.class);
        assertThat(offline.compile((Instruction.CreatePolicy) saved.get(0)))
                .usingRecursiveComparison()
                .ignoringFields("policy.statement")
                .isEqualTo(offline.compile((Instruction.CreatePolicy) plain.get(0)));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            ^UPDATE customer SET name = 'x'                                              | begins no statement
            ^SELECT * FROM customer                                                      | only SELECT ARCHIVE
            CREATE ^TABLE t (a int)                                                      | PURGE, RETAIN or SUBJECT
            CREATE PURGE ^EXACT p AS SELECT name FROM customer                           | EXACT is for retention
            CREATE PURGE ^erasure AS SELECT name FROM customer                           | Choose another
            CREATE PURGE p WITH (^kees = day) AS SELECT name FROM customer               | Did you mean "keys"
            CREATE PURGE p WITH (keys = ^day) AS SELECT name FROM customer               | no effect
            CREATE PURGE p AS SELECT ^nmae FROM customer                                 | Did you mean "NAME"
            CREATE PURGE p AS SELECT name FROM ^custmer                                  | Did you mean "CUSTOMER"
            CREATE PURGE p AS SELECT ^x.name FROM customer c                             | no table in FROM
            CREATE PURGE p AS SELECT ^‘erased’ AS name FROM customer                     | ‘ is a typographic quote
            CREATE PURGE p AS SELECT ^'erased’ AS name FROM customer                     | ’ is a typographic quote
            CREATE PURGE p AS SELECT name FROM customer ^/* open                         | not closed
            CREATE PURGE p AS SELECT ^id, name FROM customer                             | every column of CUSTOMER
            CREATE PURGE p AS SELECT ^upper(name) FROM customer                          | 'erased' AS email
            CREATE PURGE p AS SELECT ^0 AS id FROM customer                              | takes no purged value
            CREATE PURGE p AS SELECT ^max(name) FROM customer                            | aggregates
            CREATE PURGE p AS SELECT name FROM customer ^GROUP BY name                   | aggregates
            CREATE PURGE p AS SELECT ^DISTINCT name FROM customer                        | DISTINCT is not supported
            CREATE PURGE p AS SELECT name FROM customer ^UNION SELECT item FROM line     | UNION is not supported
            CREATE PURGE p AS SELECT name FROM customer ^FOR UPDATE                      | FOR is not supported
            ^CREATE PURGE p AS SELECT name FROM customer LIMIT 5                         | Remove ORDER BY, LIMIT
            CREATE PURGE p AS SELECT name FROM ^customer TABLESAMPLE SYSTEM (5)          | only an alias
            CREATE PURGE p AS SELECT name FROM customer WHERE ^level = 'x'               | needs an anchor too
            CREATE PURGE p AS SELECT name FROM customer ^CREATE PURGE q AS SELECT 1      | with a semicolon
            CREATE PURGE p AS SELECT name FROM customer, ^line                           | joined to no table
            CREATE PURGE p AS SELECT name FROM customer NATURAL JOIN ^invoice            | Join with ON, by INVOICE.CUSTOMER_ID
            CREATE PURGE p AS SELECT name FROM customer c JOIN ^line l ON l.id = c.id    | not a foreign key
            CREATE PURGE p AS SELECT name FROM customer c ^RIGHT JOIN invoice i ON i.customer_id = c.id | only inner, left and natural
            CREATE PURGE p AS SELECT ^id FROM customer c JOIN invoice i ON i.customer_id = c.id         | Put its table before it
            CREATE PURGE p AS SELECT ^c.name FROM customer c JOIN invoice i ON i.customer_id = c.id WHERE age(issued_on) > '1 year' | WITH (root = c)
            CREATE PURGE p AS SELECT name FROM customer c JOIN invoice i ON i.customer_id = c.id WHERE age(left_on) > '1 year' AND ^total > 5 | no one answer
            CREATE RETAIN r AS SELECT address FROM ^invoice                              | primary key of every table. Add invoice.ID
            CREATE RETAIN r AS SELECT i.* FROM invoice i JOIN ^line l ON l.invoice_id = i.id | Add l.ID
            CREATE RETAIN r AS SELECT id FROM invoice WHERE ^total > 5                   | every column of its condition
            CREATE RETAIN r AS SELECT id FROM invoice WHERE age(^issued_on) < '1 year'   | every column of its condition
            CREATE RETAIN r AS SELECT * FROM invoice WHERE ^age(issued_on) > '1 year'    | retention counts from its anchor
            CREATE RETAIN r AS SELECT id, ^'x' AS address FROM invoice                   | keeps values as they are
            CREATE RETAIN r AS SELECT * FROM invoice WHERE ^pg_sleep(9) IS NULL          | "pg_sleep" is not supported
            CREATE RETAIN r AS SELECT * FROM invoice WHERE ^id IN (SELECT id FROM line)  | no subquery
            CREATE RETAIN r AS SELECT * FROM invoice WHERE 1 / ^total > 1                | divisor
            CREATE RETAIN r AS SELECT * FROM invoice WHERE id = ^?                       | has no meaning here
            """)
    void refusalGivesPlaceCauseAndFix(String marked, String cause) {
        assertThatThrownBy(() -> offline.compile("-- a comment\n" + marked.replace("^", "")))
                .isInstanceOf(StatementException.class)
                .hasMessageStartingWith("Line 2, column " + (marked.indexOf('^') + 1) + ": ")
                .hasMessageContaining(cause);
    }

    @Test
    void statementIsRefusedAboveOneMebibyteAndAcceptedUpToIt() {
        String statement = HEAD + "level = '%s'";
        int room = (1 << 20) - statement.formatted("").length();

        assertThat(offline.compile(statement.formatted("x".repeat(room)))
                        .when()
                        .text()
                        .get(1))
                .hasSize(room + 5);
        assertThatThrownBy(() -> ScriptParser.parse(statement.formatted("x".repeat(room + 1))))
                .hasMessageContaining("longer than 1 MiB");
        assertThatThrownBy(() -> ScriptParser.parse(statement.formatted("é".repeat(room / 2 + 1))))
                .hasMessageContaining("longer than 1 MiB");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"(|)", "lower(|)", "case when true then |' end'", "'not '|''"})
    void nestingIsRefusedAboveOneHundredLevelsAndAcceptedUpToIt(String before, String after) {
        IntFunction<String> nested =
                levels -> HEAD + (before + " ").repeat(levels) + "name" + after.repeat(levels) + " is null";

        if (!before.startsWith("not")) {
            assertThat(offline.compile(nested.apply(100)).when().inputs()).hasSize(1);
        }
        assertThatThrownBy(() -> ScriptParser.parse(nested.apply(101))).hasMessageContaining("more than 100 levels");
    }

    @Test
    void longListsAreNoNestingButLongChainsAre() {
        assertThat(offline.compile(HEAD + "(" + "id = 1 or ".repeat(5000) + "id = 2)")
                        .when()
                        .inputs())
                .hasSize(5001);
        assertThatThrownBy(() -> ScriptParser.parse(HEAD + "id + ".repeat(5000) + "1 = 2"))
                .hasMessageContaining("more than 100 levels");
    }
}
