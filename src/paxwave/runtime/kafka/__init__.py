"""The Kafka transport: Faust runs the services; kafka-python does all the rest."""
