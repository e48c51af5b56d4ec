package dev.tenure.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.Verification;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Shop;
import java.nio.file.Path;
import java.util.List;

/** Holds and erasures that a rewind lost, on rows that the database knew by no id. */
class UnmatchedOrdersTest {
    private static List<String> problems(App app) {
        return app.engine(app.db, engine -> engine.verify(true)).unrepaired().stream()
                .map(Verification.Difference::problem)
                .toList();
    }

    private static Path withOutsideRows(App app) {
        Shop.start(app, null);
        app.db.execute(
                "insert into Person (id, name, leftOn) values (4, 'name-4', null), (5, 'name-5', date '2001-01-01'), (6, 'name-6', date '2001-01-01')");
        return Copies.dump(app, app.db);
    }

    private static void recover(App app, Path earlier) {
        app.stop();
        Copies.rewind(app.db, earlier);
        Copies.takeOver(app, app.db);
    }

    @OnBothAsOwner
    void holdKeepsWhatCouldBeItsUntilItIsPlacedAgain(App app) {
        Path earlier = withOutsideRows(app);
        app.tenure().holds().place("case", Shop.Person.class, 5L, "court");
        recover(app, earlier);
        assertThat(problems(app)).singleElement().asString().contains("Hold \"case\"");
        assertThat(Copies.warnings(app, app.db)).singleElement().asString().contains("place it again");
        Tenure tenure = app.start(Shop.ENTITIES).tenure();
        tenure.sweep();
        assertThat(Copies.names(app.db)).contains("name-5", "name-6");
        tenure.holds().place("case", Shop.Person.class, 5L, "court");
        tenure.sweep();
        assertThat(Copies.names(app.db)).contains("name-5").doesNotContain("name-6");
        assertThat(problems(app)).isEmpty();
    }

    @OnBothAsOwner
    void erasureIsReportedUntilItIsRepeated(App app) {
        Path earlier = withOutsideRows(app);
        String id = Copies.erase(app, app.db, 4).id();
        recover(app, earlier);
        Tenure tenure = app.start(Shop.ENTITIES).tenure();
        tenure.erase(Shop.Person.class, 1L, "asked");
        assertThat(problems(app)).singleElement().asString().contains(id);
        tenure.erase(Shop.Person.class, 4L, "repeats " + id);
        assertThat(Copies.names(app.db)).doesNotContain("name-4");
        assertThat(problems(app)).isEmpty();
    }

    @OnBothAsOwner
    void ordersOnRowsThatWereMerelyLostAreNotReported(App app) {
        Tenure tenure = Shop.start(app, null);
        Path earlier = Copies.dump(app, app.db);
        app.db.execute("insert into Person (id, name) values (4, 'name-4'), (5, 'name-5')");
        tenure.erase(Shop.Person.class, 4L, "asked");
        tenure.holds().place("case", Shop.Person.class, 5L, "court");
        recover(app, earlier);
        assertThat(problems(app)).isEmpty();
    }

    @OnBothAsOwner
    void erasureUnderALaterPolicyIsReportedUntilItIsAcknowledged(App app) {
        app.db.execute(
                "create table note (id int primary key, body varchar(9))", "insert into note values (1, 'secret')");
        Shop.start(app, null);
        Path earlier = Copies.dump(app, app.db);
        app.sql("CREATE PURGE notes AS SELECT body FROM note");
        String id = app.engine(
                        app.db,
                        engine -> engine.erase(
                                engine.installation().catalog().tables().stream()
                                        .filter(table -> table.name().name().equalsIgnoreCase("note"))
                                        .findFirst()
                                        .orElseThrow(),
                                new RowKey(List.of("1")),
                                "asked"))
                .id();
        recover(app, earlier);
        assertThat(problems(app)).singleElement().asString().contains(id);
        app.start(Shop.ENTITIES).tenure().holds().release(id, "dealt with");
        assertThat(problems(app)).isEmpty();
    }
}
