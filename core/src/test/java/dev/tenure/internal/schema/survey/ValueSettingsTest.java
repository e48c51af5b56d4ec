package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TimeZone;

/** No setting of the session, the role or the database changes what is stored of a value. */
class ValueSettingsTest {
    private static final String TABLE = """
            create schema app;
            create type app.level as enum ('a');
            create type app.stay as (since timestamptz, lasts interval, scan bytea);
            create table app.marker ();
            create table person (id int primary key, left_on date, shift interval default '-1 day -2 hours', shifts interval[] default '{"-1 year -2 days +3 hours"}',
                ratio float8 default 0.1::float8 + 0.2, small real default 1.2345678, spot point default '(0.12345678901234568,1)', scans bytea[] default '{abc}',
                seen timestamptz[] default '{2020-01-01 00:00+00}', during tstzrange default '[2020-01-01 00:00+00,)', words text[] default '{NULL,"NULL"}',
                note xml default 'a<b/>', price money default -1234.56, level app.level default 'a', stay app.stay default '("2020-01-01 00:00+00","-1 day -2 hours",x)',
                home regclass default 'app.marker');
            insert into person (id) values (1)""";
    private static final List<String> ODD = List.of(
            "intervalstyle = sql_standard",
            "extra_float_digits = -5",
            "bytea_output = escape",
            "array_nulls = off",
            "xmloption = document",
            "search_path = public, app",
            "quote_all_identifiers = on",
            "datestyle = 'German, DMY'");

    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;

        double ratio = 0.1 + 0.2;
    }

    private static void set(App app, List<String> settings) {
        settings.forEach(setting -> app.db.execute("alter database " + app.db.name() + " set " + setting));
    }

    @OnPostgresAsOwner
    void shadowsMadeUnderOddSettingsAreCleanUnderOthersAndRestoreExactly(App app) {
        app.db.execute(TABLE);
        List<String> expected = app.db.rows("select p::text from person p");
        set(app, ODD);
        Policed db = Policed.of(app, Policed.WHOLE);
        Path backup = db.backup();

        app.db.execute("alter database " + app.db.name() + " reset all");
        assertThat(db.verify().differences()).isEmpty();
        TimeZone zone = TimeZone.getDefault();
        try {
            TimeZone.setDefault(TimeZone.getTimeZone("Asia/Tokyo"));
            assertThat(db.verify().differences()).isEmpty();
        } finally {
            TimeZone.setDefault(zone);
        }
        assertThat(db.restore(backup).rows("select p::text from person p")).isEqualTo(expected);

        TestDatabase odd = app.emptyDatabase(app.db.kind());
        ODD.forEach(setting -> odd.execute("alter database " + odd.name() + " set " + setting));
        app.restoreInto(odd, new Restore.Request(backup, null, false, false));
        odd.execute("alter database " + odd.name() + " reset all");
        assertThat(odd.rows("select p::text from person p")).isEqualTo(expected);
    }

    @OnPostgresAsOwner
    void journalOfAWriterWithOddSettingsHoldsTheSameTexts(App app) {
        Policed db = Policed.of(app, Policed.WHOLE + "; create retain exact history as select * from person", TABLE);
        app.engine(app.db, RetentionEngine::installGuard);

        db.execute(
                "set intervalstyle = iso_8601; set timezone = 'Asia/Tokyo'; set bytea_output = escape; update person set left_on = null");
        app.engine(app.db, engine -> engine.verify(true));

        assertThat(app.db.count("tenure_snapshot")).isZero();
    }

    @OnPostgresAsOwner
    void applicationsOwnSettingsStandAfterTenureHasReadItsRows(App app) {
        app.start(Member.class).tx(session -> {
            session.doWork(connection -> connection
                    .createStatement()
                    .execute("set local extra_float_digits = -5; set local timezone = 'Asia/Tokyo'"));
            session.persist(new Member());
            session.flush();
            // Any DDL settles the rows that were written so far.
            session.createNativeMutationQuery("create table scratch ()").executeUpdate();
            assertThat(session.createNativeQuery(
                                    "select current_setting('extra_float_digits') || current_setting('timezone') || count(*) from member_shadow",
                                    String.class)
                            .getSingleResult())
                    .isEqualTo("-5Asia/Tokyo1");
        });

        assertThat(app.restore(app.backup()).rows("select ratio from member")).containsExactly("0.30000000000000004");
    }

    @OnPostgresAsOwner
    void textsThatEarlierReleasesWroteUnderSuchSettingsAreReadRightly(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE,
                "create table person (id int primary key, left_on date, shift interval, price money)");
        List<List<String>> texts = List.of(
                List.of("-1 2:00:00", "-1.234,56 €"),
                List.of("P-1DT-2H", "($1,234.56)"),
                List.of("@ 1 day 2 hours ago", "-¥123,456"),
                List.of("-1 days -02:00:00", "-1234.56"));

        app.engine(
                app.db,
                engine -> engine.spaces().run(space -> {
                    space.liveWrites()
                            .insert(
                                    space.catalog().tables().get(0),
                                    texts.stream()
                                            .map(row -> new RowValues(
                                                    Map.of(
                                                            "id",
                                                            "" + texts.indexOf(row),
                                                            "shift",
                                                            row.get(0),
                                                            "price",
                                                            row.get(1)),
                                                    1))
                                            .toList());
                    return true;
                }));

        assertThat(db.rows("select extract(epoch from shift)::int, price::numeric from person"))
                .hasSize(4)
                .containsOnly("-93600|-1234.56");
    }

    @OnPostgresAsOwner
    void catalogThatSpellsATypeByTheSearchPathOfItsDayStillWorks(App app) {
        Policed db = Policed.of(app, Policed.WHOLE, TABLE);
        db.execute("update tenure_catalog set definition = replace(definition, '\"app.', '\"')");
        assertThat(db.rows("select definition from tenure_catalog").toString()).contains("\"castType\":\"level\"");

        assertThat(db.restore(db.backup()).contents()).isEqualTo(app.db.contents());
        assertThat(app.db.count("tenure_catalog")).isOne();
    }

    @OnPostgresAsOwner
    void conditionReadsATimeInTheCalendarsZoneWhateverTheSessions(App app) {
        app.set(TenureSettings.ZONE, "+09:00");
        Policed db = Policed.of(
                app,
                "create purge early as select email from person where left_on < now() - interval '1 year' and seen < '2020-01-01 00:00:00'",
                "create table person (id int primary key, email text, left_on date, seen timestamptz)",
                "insert into person values (1, 'a', '2020-01-01', '2019-12-31 14:00+00'), (2, 'b', '2020-01-01', '2019-12-31 16:00+00')");

        db.sweepOn("2025-01-01");

        assertThat(db.rows("select id from person where email is null")).containsExactly("1");
    }
}
