package dev.tenure.internal.hibernate.mapping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.UnknownRowException;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.hibernate.mapping.SnapshotEntitiesTest.Plate;
import dev.tenure.internal.hibernate.mapping.SnapshotEntitiesTest.PlateType;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.JoinTable;
import jakarta.persistence.ManyToOne;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.Any;
import org.hibernate.annotations.AnyDiscriminatorImplicitValues;
import org.hibernate.annotations.AnyDiscriminatorValue;
import org.hibernate.annotations.AnyKeyJavaClass;
import org.hibernate.annotations.DiscriminatorFormula;
import org.hibernate.annotations.Type;
import org.hibernate.cfg.Configuration;

/** Calls on Tenure for mappings whose id, class or link is not a plain column. */
class RareMappingsTest {

    @Entity(name = "Pilot")
    @PurgePolicy(name = "pilots")
    static class Pilot {
        @Id
        @Type(PlateType.class)
        @Column(length = 3)
        Plate id;

        @Column(nullable = false)
        String name;
    }

    @Entity(name = "Tug")
    static class Tug {
        @Id
        long id;

        @ManyToOne
        @JoinTable(name = "tug_pilot")
        Pilot pilot;
    }

    @Entity(name = "Craft")
    @PurgePolicy(name = "crafts")
    @DiscriminatorFormula("case when masts > 0 then 'Yacht' else 'Craft' end")
    static class Craft {
        @Id
        long id;

        int masts;
    }

    @Entity(name = "Yacht")
    @RetainPolicy(name = "yachts", from = "soldOn", period = "P1Y", attributes = "soldOn", exact = true)
    static class Yacht extends Craft {
        LocalDate soldOn = LocalDate.parse("2028-01-01");
    }

    @OnBoth
    void joinTablesUserTypeIdsAndFormulaDiscriminatorsAreErased(App app) {
        app.start(Pilot.class, Tug.class, Craft.class, Yacht.class).tx(session -> {
            for (int id = 1; id <= 2; id++) {
                Tug tug = new Tug();
                tug.id = id;
                tug.pilot = new Pilot();
                tug.pilot.id = new Plate("P-" + id);
                tug.pilot.name = "name-" + id;
                Craft craft = id == 1 ? new Craft() : new Yacht();
                craft.id = id;
                craft.masts = id - 1;
                List.of(tug.pilot, tug, craft).forEach(session::persist);
            }
        });
        app.change(Yacht.class, 2L, yacht -> yacht.soldOn = yacht.soldOn.plusDays(1));
        assertThat(app.tenure().archive().history(Craft.class, 2L).get(0).entity())
                .isInstanceOf(Yacht.class);
        Path backup = app.backup();

        assertThatThrownBy(() -> app.tenure().erase(Pilot.class, new Plate("P-1, cut off"), "request"))
                .isInstanceOf(UnknownRowException.class);
        assertThat(app.tenure().erase(Pilot.class, new Plate("P-1"), "request").isComplete())
                .isTrue();
        assertThat(
                        app.db.rows(
                                "select t.id, p.name from Tug t left join tug_pilot l on l.id = t.id left join Pilot p on p.id = l.pilot_id order by 1"))
                .containsExactly("1|null", "2|name-2");
        assertThat(app.db.count("Pilot")).isEqualTo(1);

        app.clock.set("2030-01-01");
        assertThatThrownBy(() -> app.tenure().erase(Yacht.class, 1L, "request"))
                .isInstanceOf(UnknownRowException.class);
        app.tenure().erase(Yacht.class, 2L, "request");
        assertThat(app.db.rows("select id from Craft")).containsExactly("1");
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
        app.change(Tug.class, 2L, tug -> tug.pilot = null);
        app.assertRestoresWhole();
    }

    @PurgePolicy(name = "tickets")
    static class Ticket {
        long id = 1;
        String holder = "someone";
    }

    @OnBoth
    void classThatIsMappedToTwoTablesIsAmbiguous(App app) throws IOException {
        Path mapping = app.directory.resolve("tickets.hbm.xml");
        Files.writeString(
                mapping,
                Stream.of("Open", "Used")
                        .map(name -> "<class name='" + Ticket.class.getName() + "' entity-name='" + name + "' table='"
                                + name + "_ticket'><id name='id'/><property name='holder'/></class>")
                        .collect(Collectors.joining(
                                "",
                                "<hibernate-mapping xmlns='http://www.hibernate.org/xsd/orm/hbm' default-access='field'>",
                                "</hibernate-mapping>")));
        try (SessionFactory factory = new Configuration()
                .addFile(mapping.toFile())
                .setProperty("hibernate.connection.url", app.db.url())
                .setProperty("hibernate.hbm2ddl.auto", "create-only")
                .setProperty("hibernate.integration.envers.enabled", "false")
                .setProperty(TenureSettings.KEYS_LOCATION, app.keys().toString())
                .buildSessionFactory()) {
            factory.inTransaction(
                    session -> List.of("Open", "Used").forEach(name -> session.persist(name, new Ticket())));
            assertThatThrownBy(() -> Tenure.of(factory).erase(Ticket.class, 1L, "request"))
                    .hasMessageContaining("ambiguous");
            assertThat(app.db.count("Open_ticket") + app.db.count("Used_ticket"))
                    .isEqualTo(2);
        }
    }

    @Entity(name = "Leaver")
    @PurgePolicy(name = "leavers")
    static class Leaver {
        @Id
        long id;
    }

    @Entity(name = "Topic")
    static class Topic {
        @Id
        long id;
    }

    @Entity(name = "Memo")
    static class Memo {
        @Id
        long id;

        @Any
        @AnyKeyJavaClass(Long.class)
        @AnyDiscriminatorValue(discriminator = "T", entity = Topic.class)
        @jakarta.persistence.Column(name = "about_kind")
        @JoinColumn(name = "about_id")
        Object about;
    }

    @Entity(name = "Memo")
    static class OpenMemo {
        @Id
        long id;

        @Any
        @AnyKeyJavaClass(Long.class)
        @AnyDiscriminatorValue(discriminator = "T", entity = Topic.class)
        @AnyDiscriminatorImplicitValues
        @jakarta.persistence.Column(name = "about_kind")
        @JoinColumn(name = "about_id")
        Object about;
    }

    @OnBoth
    void anyIsRefusedOnlyIfItCanPointToAPurgeableEntity(App app) {
        app.start(Leaver.class, Topic.class, Memo.class);
        Memo memo = new Memo();
        memo.about = new Leaver();
        assertThatThrownBy(() -> app.persist(memo.about, memo)).hasStackTraceContaining("discriminator");
        assertThatThrownBy(() -> app.start(Leaver.class, Topic.class, OpenMemo.class))
                .hasMessageContaining("Memo.about: it can point to Leaver");
    }
}
