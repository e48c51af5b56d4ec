package dev.tenure.internal.policy.language;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.StatementException;
import dev.tenure.StatementResult;
import dev.tenure.Tenure;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.statements.QueryBox;
import dev.tenure.internal.lifecycle.archive.ReadOnlyTransactions;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import java.time.Duration;
import java.util.List;
import java.util.Map;

class QueryBoxTest {
    private static QueryBox box(Tenure tenure, int rows, int seconds) {
        return new QueryBox(((EngineHostProvider) tenure).host(), rows, Duration.ofSeconds(seconds), List.of());
    }

    @OnBoth
    void hiddenNameThatIsNoTableStopsEveryQuery(App app) {
        EngineHost host = ((EngineHostProvider) Store.start(app)).host();

        assertThatThrownBy(() -> new QueryBox(host, 1, Duration.ofMinutes(1), List.of("customers"))
                        .ask("select * from customer"))
                .hasMessageContaining("\"customers\" does not exist");
        assertThatThrownBy(() ->
                        new QueryBox(host, 1, Duration.ofMinutes(1), List.of("Customer")).ask("select * from customer"))
                .isInstanceOf(StatementException.class);
    }

    private static List<String> rows(StatementResult answer) {
        return answer.rows().stream().map(row -> String.join("|", row)).toList();
    }

    @OnBoth
    void answersAsTheDatabaseItselfDoes(App app) {
        QueryBox box = box(Store.start(app), 100, 60);
        for (String query : List.of(
                "select * from customer order by id",
                "select c.name, i.total from customer c left join invoice i on i.customer_id = c.id order by 1 desc, i.id",
                "select name, item from customer c, invoice i, line l where i.customer_id = c.id and l.invoice_id = i.id and (item = 'pen' or item = 'pad') order by item",
                "select level, count(*), count(left_on), min(name), max(id) from customer group by level having count(*) > 0 order by count(*) desc",
                "select customer_id, sum(total) as spent, avg(total) from invoice group by customer_id order by spent",
                "select count(distinct level), sum(distinct id + 1) from customer",
                "select distinct level from customer where email like '%a%@%' or name not ilike 'b%' order by level",
                "select upper(name) || '?' as id from customer order by id desc limit 2 offset 1",
                "select extract(year from issued_on) as y, count(*) from invoice group by y order by y",
                "select name from customer where level = 'O''Neil\\' or name = 'x''; drop table note; --'")) {
            assertThat(rows(box.ask(query))).as(query).isNotEmpty().isEqualTo(app.db.rows(query));
        }
        assertThat(rows(box.ask("SELECT [level], count(*) FROM Customer GROUP BY 1 ORDER BY 2 DESC LIMIT 1;")))
                .containsExactly("Gold|2");
        assertThat(rows(box.ask("select id from invoice where issued_on > current_date - interval '1 year'")))
                .as("by Tenure's clock")
                .containsExactly("12");
    }

    @OnBoth
    void readsOnlyTheApplicationsTablesAndTheirShadows(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql("create purge names as select name from customer where left_on < now() - interval '9 years'");
        app.db.execute(
                "create view names as select name from customer",
                "create table secrets (password varchar(9))",
                "create schema other",
                "create table other.people (id int)");
        QueryBox box = box(tenure, 100, 60);
        Map<String, List<String>> before = app.db.contents();

        assertThat(rows(box.ask("select segments from customer_shadow order by row_id")))
                .isEqualTo(app.db.rows("select segments from customer_shadow order by row_id"));
        for (String table : List.of(
                "names",
                "secrets",
                "other.people",
                "tenure_locator",
                "information_schema.tables",
                "pg_catalog.pg_class",
                "pg_class")) {
            assertThatThrownBy(() -> box.ask("select * from " + table))
                    .as(table)
                    .hasMessageContaining("is not among those that a query can read");
        }
        for (String refused : List.of(
                "",
                "delete from note",
                "purge names",
                "select * from note; delete from note",
                "select * into copy from note",
                "select * from note for update",
                "select version() from note",
                "select replace(body, 'a', 'aa') from note",
                "select archive name from customer where replace(name, 'a', 'aa') = ''",
                "select body from note where body like '%a%a%b'",
                "select body from note where 'a' like body",
                "select body from note where body = '" + "a".repeat(20_000) + "'",
                "select (select 1) from note",
                "select body from note union select name from customer",
                "select count(*) over () from note",
                "select count(*) filter (where body = 'x') from note",
                "select string_agg(body, ',') from note",
                "select max(body order by body) from note",
                "select lower(distinct body) from note",
                "select distinct on (body) body from note",
                "select body from note group by rollup (body)",
                "select body from note group by body with rollup",
                "select body from note group by grouping sets ((body))",
                "select body from note order by 2",
                "select name, count(*) from customer group by level",
                "select * from customer where left_on = 'soon'",
                "select archive count(*) from customer",
                "select archive",
                "select 1")) {
            assertThat(catchThrowable(() -> box.ask(refused))).as(refused).isInstanceOf(StatementException.class);
        }
        assertThat(app.db.contents()).isEqualTo(before);
        assertThatThrownBy(() -> tenure.sql("select * from customer")).hasMessageContaining("only SELECT ARCHIVE");
        assertThatThrownBy(() -> tenure.sql("create purge p as select name from customer where max(id) = 1"))
                .hasMessageContaining("aggregates");
    }

    @OnBoth
    void capsRowsAndValues(App app) {
        Tenure tenure = Store.start(app);
        app.db.execute(
                "create table scan (archive text, image " + (app.db.isPostgres() ? "bytea)" : "blob)"),
                "insert into scan values (repeat('x', 5000), " + (app.db.isPostgres() ? "'\\xff00')" : "X'ff00')"));
        tenure.sql("create retain lines as select * from line");
        app.db.execute("delete from line");
        ((EngineHostProvider) tenure).host().engine().orElseThrow().verify(true);
        QueryBox box = box(tenure, 2, 60);

        for (String query :
                List.of("select id from line_copy order by id limit 50", "select archive id from line order by id")) {
            app.db.execute("create table if not exists line_copy as select id from (values (100), (101), (110)) v(id)");
            assertThat(rows(box.ask(query))).containsExactly("100", "101");
            assertThat(box.ask(query).messages()).singleElement().asString().contains("first 2 rows");
        }
        assertThat(box.ask("select id from customer where id < 3").messages()).isEmpty();
        assertThat(rows(box.ask("select archive, image from scan"))).containsExactly("x".repeat(2000) + "…|ff00");
    }

    @OnBoth
    void stopsALongQueryAndGivesTheConnectionBackAsItWas(App app) {
        Tenure tenure = Store.start(app);
        app.db.execute("create table n (x int)", "insert into n values (1)" + ", (1)".repeat(299));
        assertThatThrownBy(
                        () -> box(tenure, 2, 1)
                                .ask(
                                        "select count(*) from n a join n b using (x) join n c using (x) join n d using (x) join n e using (x)"))
                .hasMessageContaining("stopped after 1 second");

        Transactions connection = app.transactions(app.db);
        Throwable refusal = catchThrowable(() ->
                new ReadOnlyTransactions(connection, Duration.ofSeconds(7)).run(sql -> sql.update("delete from n")));
        assertThat(refusal != null)
                .as("only PostgreSQL has read-only transactions")
                .isEqualTo(app.db.isPostgres());
        assertThat(connection.<Integer>run(
                        sql -> sql.with("timeout", c -> c.createStatement().getQueryTimeout())))
                .isZero();
        assertThat(connection.<Integer>run(sql -> sql.update("delete from n"))).isEqualTo(300);
    }
}
