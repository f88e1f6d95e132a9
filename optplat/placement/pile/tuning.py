"""The numbers that tune `place`. Every cost is in mm of ordinary track. All were found by trial, and by eye."""

from dataclasses import dataclass


@dataclass(kw_only=True)
class PileTuning:
    # The room between parts, on a board with room to spare.
    least_halo_mm: float = 0.15  # round a chip
    probe_halo_mm: float = 0.6
    halo_a_pin_mm: float = 0.04
    most_track_halo_mm: float = 1.4
    halo_a_root_watt_mm: float = 2.0
    most_copper_halo_mm: float = 4.0
    wire_pad_gap_mm: float = 0.8  # at least, round a pad that is soldered by hand
    large_ic_gap_mm: float = 1.2  # at least, between two large ICs
    high_voltage_gap_mm: float = 2.0  # at least, from a divider's string to the parts on other nets
    lane_mm: float = 1.5  # between two blocks
    noise_gap_mm: float = 3.0  # more between a power stage and a sensitive part
    isolation_gap_mm: float = 4.0  # more between two sides of an isolation barrier
    comfortable_share: float = 0.7  # of the open area, that the parts take with those gaps
    most_roominess: float = 1.6  # the factor on the gaps on a nearly empty board
    edge_margin_mm: float = 3.0  # from a body to the outline, for handling and for parting the panel
    screw_margin_mm: float = 2.5  # from a body to a washer, for the tool
    plug_room_mm: float = 12.0  # a placed connector that is so near an edge is plugged from there
    margin_cost: float = 1.5  # times the root of its area, for each mm that a part lacks of those
    gap_cost: float = 1.2
    fan_out_cost: float = 0.5

    # Circuits and order.
    close_tie: float = 2.0  # parts on a tie of this weight want no more room than two chips
    slack_mm: float = 10.0  # a tie that is longer is stretched, and so is a net of n parts beyond √(n - 1) times this
    slack_weight: float = 2.0  # one that weighs no more may be stretched at no cost
    stretch_cost: float = 3.0  # for each mm of stretch and each further unit of weight
    block_tie: float = 0.1
    supply_share: float = 0.7  # of a signal's weight
    crossing_cost: float = 3.0
    congestion_cost: float = 4.0  # for each pin, where the tracks would take all the room
    row_reward_mm: float = 3.0
    line_cost: float = 6.0  # times the root of their area, for large like parts that are out of line
    channel_line_cost: float = 24.0  # the same for the copies of a channel
    unlike_copy_mm: float = 10.0  # for each member of a copy that has a layout of its own
    unlike_row_share: float = 0.6
    unlike_turn_mm: float = 1.5  # for a part that is not turned as most of its package are
    edge_cost: float = 25.0
    encoder_pull: float = 200.0  # for each mm between a shaft encoder and the middle of the board

    # Survival.
    life_share: float = 0.5  # of all the wiring, that a life e times as long is worth
    safe_life_share: float = 0.06  # the same on a board that passes with ease
    strain_cost_mm: float = 400.0  # times the square of the share by which the strain is over its warning level
    crack_cost: float = 3.0  # for each mm that a ceramic capacitor is too near a screw or the edge
    roomy_crack_cost: float = 15.0  # the same on a board with room to spare
    sensor_to_screw_mm: float = 10.0  # a tightened screw strains the board, which shifts a sensor's offset
    hottest_kelvin_mm: float = 12.0
    kelvin_mm_a_part: float = 0.4  # in place of that, where it comes to more
    tender_kelvin_mm: float = 0.5  # for cans, crystals and sensors
    noise_repulsion_mm: float = 100.0
    power_resistor_repulsion_mm: float = 100.0  # from cans, crystals and sensors

    # The cooling.
    starts: int = 8
    stages: int = 100
    sweeps: int = 2000  # in all, for one start
    large_part_mm2: float = 40.0
    large_part_tries: int = 8  # more in each sweep than a chip has, since the large parts decide the whole layout
    first_temperature: float = 1.2  # times the root of the board's area
    last_temperature: float = 0.12
    first_overlap_cost: float = 0.3
    last_overlap_cost: float = 12.0
    fixed_overlap_cost: float = 5.0  # at least, with the outline or with a part that stays
    order_from: float = 0.3  # the point of the cooling at which crossings, rows and turns begin to count
    crowd_chance: float = 2.0
    hardening: float = 1.02


TUNING = PileTuning()
