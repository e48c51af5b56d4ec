package dev.tenure.internal.hibernate.mapping;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Column;
import jakarta.persistence.Embeddable;
import jakarta.persistence.EmbeddedId;
import jakarta.persistence.Entity;
import jakarta.persistence.EnumType;
import jakarta.persistence.Enumerated;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.IdClass;
import jakarta.persistence.MapsId;
import jakarta.persistence.OneToOne;
import java.io.Serializable;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.hibernate.annotations.OnDelete;
import org.hibernate.annotations.OnDeleteAction;

class IdsTest {

    @Entity(name = "ByIdentity")
    static class ByIdentity extends Dated {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        Long id;
    }

    @Entity(name = "BySequence")
    static class BySequence extends Dated {
        @Id
        @GeneratedValue(strategy = GenerationType.SEQUENCE)
        Integer id;
    }

    @Entity(name = "ByUuid")
    static class ByUuid extends Dated {
        @Id
        @GeneratedValue
        UUID id;
    }

    @Entity(name = "ByCode")
    static class ByCode extends Dated {
        @Id
        @Column(columnDefinition = "char(8)")
        String id = "o'k é";
    }

    @Embeddable
    record Code(
            @Column(precision = 9, scale = 3) BigDecimal amount,
            Instant at,
            LocalDate onDay,
            @Enumerated(EnumType.STRING) java.time.Month inMonth)
            implements Serializable {}

    @Entity(name = "ByEmbedded")
    static class ByEmbedded extends Dated {
        @EmbeddedId
        Code id = new Code(
                new BigDecimal("1.5"),
                Instant.parse("2024-03-31T01:30:00.123456Z"),
                LocalDate.parse("2024-02-29"),
                java.time.Month.MAY);
    }

    record Pair(long shop, String code) implements Serializable {}

    @Entity(name = "ByClass")
    @IdClass(Pair.class)
    static class ByClass extends Dated {
        @Id
        long shop = 1;

        @Id
        String code = "a";
    }

    @Entity(name = "Shared")
    static class Shared extends Dated {
        @Id
        Long id;

        @MapsId
        @OneToOne
        @OnDelete(action = OnDeleteAction.CASCADE)
        ByIdentity owner;
    }

    private static <T extends Dated> void lifeCycle(App app, Class<T> type, Object id) {
        app.assertLifeCycle(
                type,
                id,
                entity -> entity.label = "second",
                entity -> List.of(
                        entity.label,
                        entity.madeOn,
                        app.factory()
                                .getPersistenceUnitUtil()
                                .getIdentifier(entity)
                                .toString()
                                .replace("1.500", "1.5")
                                .strip()));
    }

    private static void lifeCycle(App app, Dated entity) {
        app.start(entity.getClass()).persist(entity);
        lifeCycle(app, entity.getClass(), app.factory().getPersistenceUnitUtil().getIdentifier(entity));
    }

    @OnBoth
    void identity(App app) {
        lifeCycle(app, new ByIdentity());
    }

    @OnBoth
    void sequence(App app) {
        lifeCycle(app, new BySequence());
    }

    @OnBoth
    void uuid(App app) {
        lifeCycle(app, new ByUuid());
    }

    @OnBoth
    void naturalIdThatTheDatabasePads(App app) {
        lifeCycle(app, new ByCode());
    }

    @OnBoth
    void embeddedIdThatTheDatabaseSpellsOtherwise(App app) {
        lifeCycle(app, new ByEmbedded());
    }

    @OnBoth
    void idClassWhosePartsAlsoOccurInOtherCombinations(App app) {
        app.start(ByClass.class)
                .tx(session -> Stream.of(new Pair(1, "a"), new Pair(1, "b"), new Pair(2, "a"), new Pair(2, "b"))
                        .forEach(pair -> {
                            ByClass row = new ByClass();
                            row.shop = pair.shop();
                            row.code = pair.code();
                            session.persist(row);
                        }));
        lifeCycle(app, ByClass.class, new Pair(2, "a"));
    }

    @OnBoth
    void mapsId(App app) {
        Shared shared = new Shared();
        shared.owner = new ByIdentity();
        app.start(ByIdentity.class, Shared.class).persist(shared.owner, shared);
        lifeCycle(app, Shared.class, shared.id);
    }

    @OnBoth
    void idUsedAgainIsANewRowEvenInTheSameTransaction(App app) {
        app.start(ByClass.class).persist(new ByClass());
        Path first = app.backup();
        app.tx(session -> {
            session.remove(session.find(ByClass.class, new Pair(1, "a")));
            session.flush();
            ByClass again = new ByClass();
            again.madeOn = LocalDate.parse("2025-01-01");
            again.label = "again";
            session.persist(again);
        });
        Path second = app.backup();
        assertThat(app.tenure().archive().history(ByClass.class, new Pair(1, "a")))
                .extracting(snapshot -> snapshot.entity().label)
                .containsExactly("first");
        app.sweepOn("2029-01-01");
        assertThat(app.restore(first).count("ByClass")).isZero();
        assertThat(app.restore(second).rows("select label from ByClass")).containsExactly("again");
    }
}
