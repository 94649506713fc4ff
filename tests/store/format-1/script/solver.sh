#!/bin/sh
awk '{print $1*$NF*2}' in
