(* Reads the translator's cases, and fails unless the model pays what the crate paid in each of them. *)
open Extracted

let agrees (line : string) : bool =
  match Stdlib.List.map Big_int_Z.big_int_of_string (String.split_on_char ' ' line) with
  | [ kind; params_min_slope_; params_max_par_; params_floor_; level; reserve; supply; amount; paid ] -> (
      let params_kind_ = if Big_int_Z.sign_big_int kind = 0 then Kind_Linear else Kind_Step in
      match payout { params_kind_; params_min_slope_; params_max_par_; params_floor_ } level reserve supply amount with
      | Done (Ok value) -> Big_int_Z.eq_big_int value paid
      | Done (Err _) | Panic -> false)
  | _ -> false

let () =
  let count = int_of_string Sys.argv.(1) in
  for _ = 1 to count do
    let line = read_line () in
    if not (agrees line) then failwith ("The model and the crate differ on: " ^ line)
  done;
  Printf.printf "The model and the crate agree on %d cases.\n" count
