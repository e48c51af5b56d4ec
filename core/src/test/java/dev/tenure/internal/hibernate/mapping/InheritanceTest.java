package dev.tenure.internal.hibernate.mapping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.UnknownRowException;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.SecondaryTable;
import java.time.LocalDate;
import java.util.List;
import org.junit.jupiter.api.Tag;

@Tag(Suite.LONG)
class InheritanceTest {

    @Entity(name = "Animal")
    @Inheritance(strategy = InheritanceType.SINGLE_TABLE)
    static class Animal {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-01-01");
        String name = "name";
    }

    @Entity(name = "Dog")
    @PurgePolicy(name = "dogs", from = "madeOn", after = "P5Y")
    @RetainPolicy(name = "kennel", from = "madeOn", period = "P3Y")
    static class Dog extends Animal {
        String trick = "sit";
    }

    @Entity(name = "Puppy")
    static class Puppy extends Dog {
        int weeks = 8;
    }

    @OnBoth
    void singleTablePolicyOnASubclassLeavesOtherRowsAlone(App app) {
        Puppy puppy = new Puppy();
        puppy.id = 1;
        app.start(Animal.class, Dog.class, Puppy.class).persist(new Animal(), puppy);
        assertThatThrownBy(() -> app.tenure().erase(Animal.class, 0L, "request"))
                .hasMessageContaining("No purge policy covers this");
        assertThatThrownBy(() -> app.tenure().erase(Dog.class, 0L, "request")).isInstanceOf(UnknownRowException.class);
        app.assertLifeCycle(Dog.class, 1L, dog -> dog.trick = "roll", dog -> List.of(dog.trick, ((Puppy) dog).weeks));
        assertThat(app.db.rows("select id, name from Animal")).containsExactly("0|name");
    }

    @Entity(name = "Party")
    @Inheritance(strategy = InheritanceType.JOINED)
    abstract static class Party {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        Long id;

        LocalDate madeOn = LocalDate.parse("2024-01-01");
        String name = "name";
    }

    @Entity(name = "Human")
    @PurgePolicy(name = "humans", from = "madeOn", after = "P5Y", when = "nickname <> 'immortal'")
    @PurgePolicy(
            name = "nicknames",
            attributes = {"nickname", "name"},
            from = "madeOn",
            after = "P4Y")
    @RetainPolicy(name = "files", from = "madeOn", period = "P3Y")
    static class Human extends Party {
        String nickname = "nick";
    }

    @Entity(name = "Worker")
    static class Worker extends Human {
        int salary = 5;
    }

    @Entity(name = "Firm")
    static class Firm extends Party {
        String vat = "vat";
    }

    @OnBoth
    void joined(App app) {
        Worker worker = new Worker();
        app.start(Party.class, Human.class, Worker.class, Firm.class).persist(new Firm(), worker);
        app.assertLifeCycle(
                Human.class,
                worker.id,
                human -> ((Worker) human).salary = 6,
                human -> List.of(human.name, human.nickname, ((Worker) human).salary));
        assertThat(app.db.rows("select name, vat from Party natural join Firm")).containsExactly("name|vat");
        assertThat(app.db.count("Party") + app.db.count("Human") + app.db.count("Worker"))
                .isEqualTo(1);
    }

    @OnBoth
    void bulkStatementsOnAJoinedEntity(App app) {
        app.start(Party.class, Human.class, Worker.class, Firm.class).persist(new Worker(), new Worker(), new Firm());
        app.tx(session -> session.createMutationQuery("update Worker set salary = 9, name = 'bulk'")
                .executeUpdate());
        app.tx(session -> session.createMutationQuery(
                        "insert into Worker (name, nickname, salary, madeOn) select name, nickname, 1, madeOn from Worker")
                .executeUpdate());
        app.assertRestoresWhole();
        app.tx(session ->
                session.createMutationQuery("delete from Human where id = 1").executeUpdate());
        app.assertRestoresWhole();
        assertThat(app.tenure().archive().history(Worker.class, 1L))
                .extracting(s -> s.entity().name, s -> s.entity().salary)
                .containsExactly(tuple("bulk", 9));
    }

    @Entity(name = "Vehicle")
    @Inheritance(strategy = InheritanceType.TABLE_PER_CLASS)
    @PurgePolicy(name = "vehicles", from = "madeOn", after = "P5Y", when = "plate like 'X%'")
    @RetainPolicy(name = "register", from = "madeOn", period = "P3Y")
    static class Vehicle {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-01-01");
        String plate = "X-1";
    }

    @Entity(name = "Truck")
    static class Truck extends Vehicle {
        int axles = 3;
    }

    @Entity(name = "Ticket")
    static class Ticket {
        @Id
        long id;

        @ManyToOne
        Vehicle vehicle;
    }

    @OnBoth
    void tablePerClass(App app) {
        Truck truck = new Truck();
        truck.id = 1;
        app.start(Vehicle.class, Truck.class).persist(new Vehicle(), truck);
        app.tx(session ->
                session.createMutationQuery("update Vehicle set plate = 'X-2'").executeUpdate());
        app.assertLifeCycle(Truck.class, 1L, t -> t.axles = 4, t -> List.of(t.plate, t.axles));
        assertThat(app.db.count("Vehicle")).isZero();
    }

    @OnBoth
    void referenceThatCanPointIntoSeveralPurgeableTablesIsRefused(App app) {
        assertThatThrownBy(() -> app.start(Vehicle.class, Truck.class, Ticket.class))
                .hasMessageContaining("Ticket.vehicle: it can point to");
    }

    @Entity(name = "Wide")
    @SecondaryTable(name = "Wide_more")
    @PurgePolicy(name = "remarks", attributes = "remark", from = "remarkedOn", after = "P1D")
    static class Wide extends Dated {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        Long id;

        @Column(table = "Wide_more")
        String remark;

        @Column(table = "Wide_more")
        LocalDate remarkedOn;
    }

    @OnBoth
    void secondaryTableWhoseRowComesAndGoes(App app) {
        Wide wide = new Wide();
        wide.remark = "early";
        app.start(Wide.class).persist(wide);
        app.assertClean();
        app.change(Wide.class, wide.id, w -> w.remark = null);
        app.assertLifeCycle(Wide.class, wide.id, w -> w.remark = "late", w -> List.of(w.label, w.remark));
        assertThat(app.db.count("Wide_more")).isZero();
    }

    @OnBoth
    void unknownIdUnderTablePerClassPointsToTheSubclasses(App app) {
        Truck truck = new Truck();
        app.start(Vehicle.class, Truck.class).persist(truck);
        assertThatThrownBy(() -> app.tenure().erase(Vehicle.class, truck.id, "request"))
                .isInstanceOf(UnknownRowException.class)
                .hasMessageContaining("[Truck] have tables of their own");
    }
}
