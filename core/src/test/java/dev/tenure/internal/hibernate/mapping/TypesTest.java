package dev.tenure.internal.hibernate.mapping;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.UnknownRowException;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.AttributeConverter;
import jakarta.persistence.Column;
import jakarta.persistence.Convert;
import jakarta.persistence.Entity;
import jakarta.persistence.EnumType;
import jakarta.persistence.Enumerated;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.Lob;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Year;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.Date;
import java.util.List;
import java.util.TimeZone;
import java.util.UUID;
import java.util.function.Function;
import org.hibernate.annotations.JdbcTypeCode;
import org.hibernate.type.SqlTypes;

class TypesTest {

    record Email(String text) {}

    static class EmailConverter implements AttributeConverter<Email, String> {
        @Override
        public String convertToDatabaseColumn(Email email) {
            return email == null ? null : email.text();
        }

        @Override
        public Email convertToEntityAttribute(String text) {
            return text == null ? null : new Email(text);
        }
    }

    enum Colour {
        RED,
        NONE
    }

    @Entity(name = "Typed")
    static class Typed extends Dated {
        @Id
        long id;

        @Enumerated(EnumType.STRING)
        Colour named = Colour.RED;

        Colour numbered = Colour.NONE;

        @Convert(converter = EmailConverter.class)
        Email email = new Email("a@b");

        @Column(precision = 38, scale = 18)
        BigDecimal exact = new BigDecimal("12345678901234567890.123456789012345670");

        @Column(precision = 5, scale = 1)
        BigDecimal rounded = new BigDecimal("1.26");

        double tiny = Double.MIN_NORMAL;
        double odd = Double.NaN;
        float single = 0.1f;
        boolean flag = true;
        char letter = ' ';
        String text = "tab\t\"quote\" 'x' \\ \\N \r\n NULL é 𝄞 ; --";
        String empty = "";
        UUID uuid = UUID.randomUUID();
        byte[] bytes = {0, -1, 39, 92};
        LocalDate ancient = LocalDate.parse("1582-10-10");
        LocalTime clock = LocalTime.parse("23:59:59");
        LocalDateTime wall = LocalDateTime.parse("2024-11-03T01:30:00.123456");
        Instant instant = Instant.parse("2024-11-03T08:30:00.000001Z");
        OffsetDateTime shifted = OffsetDateTime.parse("2024-03-10T02:30:00+05:45");
        ZonedDateTime zoned = ZonedDateTime.parse("2024-03-31T03:30:00+02:00[Europe/Berlin]");
        OffsetTime shiftedTime = OffsetTime.parse("10:00:00+02:00");
        Date legacy = new Date(1_700_000_000_123L);
        java.sql.Date sqlDate = java.sql.Date.valueOf("2024-02-29");
        java.sql.Time sqlTime = java.sql.Time.valueOf("01:30:00");
        Timestamp sqlTimestamp = Timestamp.valueOf("2024-11-03 01:30:00.123456");
        java.util.Calendar calendar = java.util.GregorianCalendar.from(ZonedDateTime.parse("2024-06-01T12:00:00Z"));
        Year annual = Year.of(2024);
        Duration nanos = Duration.parse("PT1.000000001S");

        @JdbcTypeCode(SqlTypes.INTERVAL_SECOND)
        Duration span = Duration.parse("PT26H3.5S");

        @JdbcTypeCode(SqlTypes.JSON)
        String json = "{\"a\":[1,null,\"x\"]}";

        String[] words = {"a,b", null, "{}", "NULL", ""};
        int[] numbers = {1, -2};

        List<Object> state() {
            return Arrays.asList(
                    named,
                    numbered,
                    email,
                    exact,
                    rounded,
                    tiny,
                    odd,
                    single,
                    flag,
                    letter,
                    text,
                    empty,
                    uuid,
                    Arrays.toString(bytes),
                    ancient,
                    clock,
                    wall,
                    instant,
                    shifted,
                    zoned,
                    shiftedTime,
                    legacy,
                    sqlDate,
                    sqlTime,
                    sqlTimestamp,
                    calendar.toInstant(),
                    annual,
                    nanos,
                    span,
                    json,
                    Arrays.asList(words),
                    Arrays.toString(numbers));
        }
    }

    @OnBoth
    void everyTypeComesBackExactly(App app) {
        app.start(Typed.class).persist(new Typed());
        app.assertLifeCycle(Typed.class, 0L, typed -> typed.words = new String[0], Typed::state);
    }

    @OnBoth
    void hibernatesUpdateOfAnUnchangedMappingIsNoChange(App app) {
        app.set("hibernate.hbm2ddl.auto", "update")
                .start(Typed.class, Scan.class)
                .persist(new Typed(), new Scan());
        app.start(Typed.class, Scan.class).assertClean();
        assertThat(app.db.count("tenure_catalog")).isEqualTo(1);
    }

    @OnBoth
    void datesAndTimesDoNotDependOnTheZoneOfTheJvmThatRestores(App app) {
        TimeZone original = TimeZone.getDefault();
        try {
            TimeZone.setDefault(TimeZone.getTimeZone("America/Los_Angeles"));
            app.start(Typed.class).persist(new Typed());
            Path backup = app.backup();
            TimeZone.setDefault(TimeZone.getTimeZone("Asia/Kathmandu"));
            assertThat(app.engine(app.db, engine -> engine.verify(false))
                            .found()
                            .differences())
                    .isEmpty();
            assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
        } finally {
            TimeZone.setDefault(original);
        }
    }

    @Entity(name = "Painted")
    @PurgePolicy(
            name = "paint",
            attributes = {"named", "numbered"},
            from = "madeOn",
            after = "P1D",
            when = "numbered = RED and email is not null")
    static class Painted {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-01-01");

        @Enumerated(EnumType.STRING)
        @PurgedValue("NONE")
        Colour named = Colour.RED;

        @PurgedValue("NONE")
        Colour numbered = Colour.RED;

        @Convert(converter = EmailConverter.class)
        Email email = new Email("a@b");
    }

    @OnBoth
    void enumsWorkInConditionsAndAsPurgedValues(App app) {
        app.start(Painted.class).persist(new Painted());
        Path backup = app.backup();
        assertThatThrownBy(() -> app.tenure().holds().placeWhere("case", Painted.class, "email = 'a@b'", "court"))
                .isInstanceOf(TenureException.class)
                .isNotInstanceOf(UnknownRowException.class);
        app.tenure().sweep();
        assertThat(app.restore(backup).rows("select named, numbered from Painted"))
                .containsExactly("NONE|1");
    }

    @Entity(name = "Legacy")
    static class Legacy extends Dated {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        Long id;
    }

    @OnBoth
    void generatedUnmappedAndUnknownColumnsComeBack(App app) {
        app.db.execute(
                app.db.isPostgres()
                        ? new String[] {
                            "create type mood as enum ('ok')",
                            "create domain postcode as varchar(5)",
                            "create type pair as (a int, b text)",
                            "create table Legacy (id bigint generated always as identity primary key, madeOn date, label varchar(20), shout text generated always as (upper(label)) stored,"
                                    + " m mood default 'ok', p postcode default '12345', c pair default (1, 'x,y'), r tstzrange default '[2020-01-01,)', v tsvector default 'a fat cat',"
                                    + " n inet default '::1', g point default '(1.5,2)', b bit(3) default '101', x xml default '<a> b </a>', j json default '{ \"a\" : 1 }', i interval default '-1 mon 2 days',"
                                    + " f date default 'infinity', a int[] default '[2:3]={7,8}')"
                        }
                        : new String[] {
                            "create table Legacy (id bigint generated always as identity primary key, madeOn date, label varchar(20), shout varchar generated always as (upper(label)),"
                                    + " m enum('ok', 'no') default 'ok', d decfloat default 1e-400, g geometry default 'POINT (1.5 2)', i interval year to month default '-1-2',"
                                    + " o java_object default X'aced000570', a varbinary array default array[X'00ff', null], t timestamp(9) with time zone default '2020-01-01 00:00:00.123456789-07')"
                        });
        app.adopt(Legacy.class).persist(new Legacy());
        app.assertLifeCycle(Legacy.class, 1L, legacy -> legacy.label = "second", legacy -> legacy.label);
    }

    @Entity(name = "Scan")
    @PurgePolicy(
            name = "scans",
            attributes = {"text", "image"},
            from = "madeOn",
            after = "P2Y")
    @RetainPolicy(name = "originals", from = "madeOn", period = "P18M", exact = true)
    static class Scan {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-01-01");

        @Lob
        @Column(nullable = false)
        @PurgedValue("gone")
        String text = "secret é ".repeat(2000);

        @Lob
        byte[] image = "secret image".repeat(2000).getBytes(UTF_8);
    }

    @Entity(name = "Logo")
    static class Logo {
        @Id
        long id;

        @Lob
        String image = "public ".repeat(2000);
    }

    @OnBoth
    void largeObjectsLeaveTheDumpAndAreUnlinkedWhenPurged(App app) {
        app.start(Scan.class, Logo.class).persist(new Scan(), new Logo());
        app.change(Scan.class, 0L, scan -> scan.text = "secret again");
        Path backup = app.backup();
        assertThat(app.expand(backup)).doesNotContain("secret");
        Function<TestDatabase, List<Object>> read =
                database -> app.factory(database, Scan.class, Logo.class).fromTransaction(session -> {
                    Scan scan = session.find(Scan.class, 0L);
                    return List.of(
                            scan.text,
                            Arrays.equals(scan.image, new Scan().image),
                            session.find(Logo.class, 0L).image.equals(new Logo().image));
                });
        assertThat(read.apply(app.restore(backup))).containsExactly("secret again", true, true);
        assertThat(app.tenure().archive().history(Scan.class, 0L))
                .singleElement()
                .satisfies(snapshot ->
                        assertThat(snapshot.entity()).usingRecursiveComparison().isEqualTo(new Scan()));
        app.sweepOn("2026-01-01");
        assertThat(read.apply(app.restore(backup)))
                .containsExactly("gone", false, true)
                .isEqualTo(read.apply(app.db));
        if (app.db.isPostgres()) {
            assertThat(app.db.rows("select left(convert_from(lo_get(oid), 'UTF8'), 6) from pg_largeobject_metadata"))
                    .containsExactlyInAnyOrder("gone", "public");
        }
    }

    @OnBoth
    void rowAboveTheLimitIsRefused(App app) {
        app.set(TenureSettings.MAX_ROW_BYTES, "30000").start(Scan.class);
        assertThatThrownBy(() -> app.persist(new Scan())).hasStackTraceContaining("above the limit of 30000 bytes");
        assertThat(app.db.count("Scan")).isZero();
    }
}
