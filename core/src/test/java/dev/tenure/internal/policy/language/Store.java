package dev.tenure.internal.policy.language;

import dev.tenure.StatementResult;
import dev.tenure.Tenure;
import dev.tenure.support.App;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** Plain tables, which no entity maps. The clock stands at 2025-01-01. */
final class Store {
    static final String[] TABLES = {
        "create table customer (id int primary key, name varchar(40), email varchar(60) not null unique, level varchar(20), left_on date, seen_at timestamp)",
        "create table invoice (id int primary key, customer_id int references customer, issued_on date not null, address varchar(60), total numeric(8, 2) not null)",
        "create table line (id int primary key, invoice_id int not null references invoice, item varchar(20))",
        "create table note (body varchar(20), written_on date)"
    };

    private Store() {}

    static Tenure start(App app) {
        app.db.execute(TABLES);
        app.db.execute(
                "insert into customer values (1, 'Ada', 'ada@x', 'Gold', '2020-03-01', null), (2, 'Bo', 'bo@x', 'O''Neil\\', '2024-03-01', null), (3, 'Cy', 'cy@x', 'Gold', null, null)",
                "insert into invoice values (10, 1, '2019-06-01', 'street-10', 9.5), (11, 1, '2023-06-01', 'street-11', 100), (12, 2, '2024-06-01', 'street-12', 20)",
                "insert into line values (100, 10, 'pen'), (101, 10, 'ink'), (110, 11, 'pad')");
        return app.adopt().tenure();
    }

    /** Every message, in lower case since H2 stores names in upper case. */
    static String said(List<StatementResult> results) {
        return results.stream()
                .flatMap(result -> result.messages().stream())
                .collect(Collectors.joining("\n"))
                .toLowerCase(Locale.ROOT);
    }

    static List<String> rows(Tenure tenure, String query) {
        return tenure.sql(query).get(0).rows().stream()
                .map(row -> String.join("|", row))
                .toList();
    }
}
